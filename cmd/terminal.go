package cmd

import (
	"io"
	"os"
	"regexp"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

// widthOf returns the columns of a terminal, or 0 for anything else.
func widthOf(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
		return max(width, 20)
	}
	return 80
}

// show writes text for people. On a terminal its long lines are folded, and go on at
// indent. Anywhere else they stay whole, for grep.
func show(w io.Writer, text string, indent int) error {
	if width := widthOf(w); width > 0 {
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			if strings.HasPrefix(line, "  cryptgraph ") && !strings.HasSuffix(line, "]") { // an example, which a shell must still take
				lines[i] = printable.Fold(line, width, 4, ` \`)
			} else {
				lines[i] = printable.Fold(line, width, indent, "")
			}
		}
		text = strings.Join(lines, "\n")
	}
	_, err := io.WriteString(w, text)
	return err
}

// A grid aligns the cells, separated by tabs, of the lines that are written to it.
type grid struct{ strings.Builder }

func (g *grid) flush(w io.Writer) error {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	_, _ = io.WriteString(table, g.String()) // a Builder cannot fail
	_ = table.Flush()
	return show(w, aligned.String(), 0)
}

// softBreak matches the end of a line inside a paragraph.
var softBreak = regexp.MustCompile(`(\S)\n(\S)`)

// foldHelp fits the help of all commands to the terminal.
func foldHelp(root *cobra.Command) {
	plain := root.HelpFunc()
	root.SetHelpFunc(func(c *cobra.Command, args []string) {
		out, long := c.OutOrStdout(), c.Long
		width := widthOf(out)
		if width == 0 {
			plain(c, args)
			return
		}
		const readable = 100
		paragraphs := strings.Split(softBreak.ReplaceAllString(long, "$1 $2"), "\n")
		for i, p := range paragraphs {
			paragraphs[i] = printable.Fold(p, min(width, readable), 0, "")
		}
		var help strings.Builder
		c.Long = strings.Join(paragraphs, "\n")
		c.SetOut(&help)
		plain(c, args)
		c.Long = long
		c.SetOut(out)
		_ = show(out, help.String(), 0) // as cobra's own, which has no error to return
	})
}
