package printable

import (
	"regexp"
	"strings"

	"github.com/rivo/uniseg"
)

var (
	// lead matches all that comes before the last column of a line, as in a list of flags.
	lead = regexp.MustCompile(`^(.*  )?`)
	word = regexp.MustCompile(` *[^ ]+`)
)

// Fold breaks a line at spaces, so that a terminal of this width need not break a word. The
// rest goes on under the line's last column, or at indent if it has only one. Each part
// but the last gets the ending. A word that is wider than the terminal stays whole.
func Fold(line string, width, indent int, ending string) string {
	if uniseg.StringWidth(line) <= width {
		return line
	}
	if column := uniseg.StringWidth(lead.FindString(line)); column <= width*2/3 {
		indent = max(indent, column)
	} else {
		indent = max(indent, width/8)
	}
	var out strings.Builder
	used, words := 0, word.FindAllString(line, -1)
	for i, next := range words {
		room := width - len(ending)
		if i == len(words)-1 {
			room = width
		}
		if used > 0 && used+uniseg.StringWidth(next) > room {
			next = strings.TrimLeft(next, " ")
			next = strings.Repeat(" ", max(0, min(indent, room-uniseg.StringWidth(next)))) + next
			out.WriteString(ending + "\n")
			used = 0
		}
		out.WriteString(next)
		used += uniseg.StringWidth(next)
	}
	return out.String()
}
