package outsource_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

func TestCapAndAudit(t *testing.T) {
	g, err := graph.Read(strings.NewReader("quince medlar\n"))
	if err != nil {
		t.Fatal(err)
	}
	key, err := enc.GenerateKey()
	if err != nil {
		t.Fatal(err)
	}
	hidden, err := key.Encrypt(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	search := func(source string, policy ...outsource.Option) error {
		owner := outsource.NewOwner(key, append(policy, outsource.Inputs(outsource.Vertices("source", source)))...)
		_, err := pregel.Run(t.Context(), hidden, programs.BFS{Hops: 1}, owner)
		return err
	}

	var log bytes.Buffer
	if err := search("quince", outsource.Audit(&log)); err != nil {
		t.Fatal(err)
	}
	requests := strings.Count(log.String(), `"op":`)
	if err := search("quince", outsource.MaxRequests(requests)); err != nil {
		t.Errorf("a cap of just the %d logged requests: %v", requests, err)
	}
	if err := search("quince", outsource.MaxRequests(requests-1)); err == nil || !strings.Contains(err.Error(), "--max-requests") {
		t.Errorf("a cap of one fewer gives %v", err)
	}

	if search("loquat", outsource.Audit(&log)) == nil {
		t.Error("an unknown source passes")
	}
	for part, want := range map[string]bool{`"input":"source"`: true, `"event":"refused"`: true, "quince": false, "medlar": false, "loquat": false} {
		if strings.Contains(log.String(), part) != want {
			t.Errorf("want %s in the log: %v\n%s", part, want, &log)
		}
	}

	closed, err := os.Create(filepath.Join(t.TempDir(), "audit"))
	if err != nil || closed.Close() != nil {
		t.Fatal(err)
	}
	if err := search("quince", outsource.Audit(closed)); err == nil || !strings.Contains(err.Error(), "audit log") {
		t.Errorf("a log that cannot be written gives %v", err)
	}
}
