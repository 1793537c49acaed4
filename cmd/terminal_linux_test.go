package cmd

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/rivo/uniseg"
	"github.com/spf13/cobra"
	must "github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/cryptgraph/cryptgraph/internal/front/shipped"
)

// onTerminal returns what a line shows on a terminal of 80 columns.
func onTerminal(t *testing.T, line, input string) string {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there are no terminals:", err)
	}
	defer screen.Close()
	fd := int(screen.Fd())
	must.NoError(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must.NoError(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	must.NoError(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must.NoError(t, err)
	shown := make(chan []byte, 1)
	go func() {
		all, _ := io.ReadAll(screen) // it ends in an error once the terminal is closed
		shown <- all
	}()

	root, err := rootCommand(shipped.Programs())
	must.NoError(t, err)
	root.SetArgs(strings.Fields(line))
	root.SetIn(strings.NewReader(input))
	root.SetOut(terminal)
	root.SetErr(terminal)
	if err := root.ExecuteContext(t.Context()); err != nil {
		complain(terminal, err, "")
	}
	must.NoError(t, terminal.Close())
	return strings.ReplaceAll(string(<-shown), "\r", "")
}

func TestNoLineIsWiderThanTheTerminal(t *testing.T) {
	lines := []string{"programs", "info -", "estimate pagerank -", "run nothing -", "run degree,pagerank,clustering,communities - --simulate"}
	var walk func(c *cobra.Command)
	walk = func(c *cobra.Command) {
		lines = append(lines, strings.TrimPrefix(c.CommandPath(), "cryptgraph")+" --help")
		for _, sub := range c.Commands() {
			walk(sub)
		}
	}
	root, err := rootCommand(shipped.Programs())
	must.NoError(t, err)
	walk(root)
	long := strings.Repeat("東", 30)
	for _, line := range lines {
		shown := onTerminal(t, line, long+" b\nb c\nc "+long+"\nd c\n")
		must.NotEmpty(t, shown, line)
		for row := range strings.SplitSeq(shown, "\n") {
			must.LessOrEqual(t, uniseg.StringWidth(row), 80, "%s shows %q", line, row)
		}
	}
}

func TestTerminalShowsGroups(t *testing.T) {
	const edges = "a b\nc d\nd e\n"
	must.Contains(t, onTerminal(t, "run components - --simulate", edges), "component  size  members\nc             3  c, d, e\na             2  a, b\n")
	must.Contains(t, onTerminal(t, "run components - --simulate --top 1", edges), "vertex  component\na       a\n")
}
