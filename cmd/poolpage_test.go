package cmd_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// TestPoolsPage runs the commands of docs/pools.md in the example's folder. Those of one
// block that name a server run side by side, and a block of results is what one of the
// commands before it printed.
func TestPoolsPage(t *testing.T) {
	t.Parallel()
	s := &site{t: t, dir: t.TempDir()}
	page, err := os.ReadFile("../docs/pools.md")
	s.check(err)
	s.check(os.CopyFS(s.dir, os.DirFS("../examples/banks")))
	s.serve()
	s.run("token issue banks --out access.json" + onSite)

	var printed []string
	results := 0
	for _, block := range regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		switch kind, text := block[1], block[2]; kind {
		case "sh":
			printed = s.runBlock(text)
		case "csv":
			if results++; !strings.Contains(strings.Join(printed, "\n")+"\n", text+"\n") {
				t.Errorf("the page shows\n%s\nand its commands print\n%s", text, strings.Join(printed, "\n"))
			}
		}
	}
	if results < 2 {
		t.Errorf("the page shows %d results, want one of a single process and one of a server", results)
	}

	const server = " --server access.json"
	name := regexp.MustCompile(`pool:[0-9a-f]{16}\b`).FindString(s.run("info banks.pool"))
	assert.Regexp(t, "\n"+name+` .*iB +8 vertices.*3 members`, s.run("graphs"+server))
	s.run("delete banks.pool" + server)
	assert.NotContains(t, s.run("graphs"+server), "pool:")
	s.fails("delete "+name+server, "no such pool")
}

// runBlock returns what each command prints. One that is marked "# each" is north's, and
// is run for the other members too.
func (s *site) runBlock(text string) (printed []string) {
	var started []*process
	for line := range strings.Lines(strings.ReplaceAll(text, "\\\n", "")) {
		line, comment, _ := strings.Cut(line, "#")
		line, ok := strings.CutPrefix(line, "cryptgraph ")
		if !ok {
			s.t.Fatalf("%q is no command of cryptgraph", line)
		}
		members := []string{"north"}
		if strings.HasPrefix(comment, " each") {
			members = append(members, "south", "east")
		}
		for _, member := range members {
			p := s.start(strings.ReplaceAll(line, "north", member))
			if started = append(started, p); !strings.Contains(line, "--server") {
				s.output(p)
			}
		}
	}
	// The others would wait for ever for one that has failed.
	ended := make(chan *process, len(started))
	for _, p := range started {
		go func() { <-p.ended; ended <- p }()
	}
	for range started {
		printed = append(printed, s.output(<-ended))
	}
	return printed
}
