package cmd_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/cryptgraph/cryptgraph/internal/testkit/metrics"
	"github.com/cryptgraph/cryptgraph/internal/testkit/proxy"
)

func TestTokensKeepTheirRunsUntilRevoked(t *testing.T) {
	t.Parallel()
	s := servedSite(t)
	for _, token := range []string{"ann --out ann.json", "bob --out bob.json", "scraper --metrics --out scraper.json"} {
		s.run("token issue " + token + onSite)
	}
	s.run("upload g.cgraph --server ann.json")
	link := proxy.New(t, s.path("ann.json"), proxy.Link{Delay: 200 * time.Millisecond})
	client := s.start("run pagerank g --iterations 200 --key key --server " + link.AccessFile)
	s.awaitLog(s.server, "owner connected")
	id := regexp.MustCompile(`[0-9a-f]{16}`).FindString(s.run("runs --server ann.json"))
	for _, other := range []string{" --server bob.json", onSite} {
		assert.NotContains(t, s.run("runs"+other), id)
		s.fails("cancel "+id+other, id)
	}

	scraped := metrics.Of(t, s.path("scraper.json"))
	assert.Regexp(t, `\ncryptgraph_disk_free_bytes [1-9](?s:.*)\ncryptgraph_workers [1-9]`, scraped)
	assert.Contains(t, scraped, fmt.Sprintf(`cryptgraph_stored_bytes{kind="graphs"} %g`, float64(s.size("g.cgraph"))))
	assert.NotContains(t, metrics.Of(t, s.path("bob.json")), "cryptgraph_")

	assert.True(t, client.running())
	s.run("token revoke ann" + onSite)
	if client.status() != 1 || !strings.Contains(client.stderr.String(), "token") {
		t.Errorf("the run of a revoked token ends with status %d, and: %s", client.status(), &client.stderr)
	}
}
