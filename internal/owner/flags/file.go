package flags

import (
	"errors"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
)

// FileSuffix makes the name of a private flag's twin, which takes a file.
const FileSuffix = "-file"

// A File is the flag.Value of that twin. It is kept out of the program's own
// flags, so that nothing can take it for a public one. It only notes the path:
// the command reads the file, and calls Add.
type File struct{ Of *Private }

// String returns nothing, since the name of a file is private too.
func (File) String() string { return "" }

// Type names the value in help.
func (File) Type() string { return "FILE" }

// Set notes a file.
func (f File) Set(path string) error {
	if path == "" {
		return errors.New("give the name of a file")
	}
	f.Of.files = append(f.Of.files, path)
	f.Of.MarkGiven()
	return nil
}

// Usage is the help of the twin of the flag with this name.
func (f File) Usage(name string) string {
	form := "a list"
	switch f.Of.Kind {
	case Scores:
		form = "a table of vertex,score"
	case Features:
		form = "a table with a header: all its columns, unless --" + name + " names some"
	case Seed:
		form = "a file"
	default:
	}
	return fmt.Sprintf("read --%s from %s (private)", name, form)
}

// Files returns the paths that the flag's twin was given.
func (p *Private) Files() []string { return p.files }

// Doubt records what the reader of a file passed over.
func (p *Private) Doubt(d roster.Doubt) error {
	if len(p.doubts) == roster.MaxDoubts {
		return errors.New("the files have too many titles and headers: join them into one")
	}
	p.doubts = append(p.doubts, d)
	return nil
}

// Note records an assumption of the reader of a file.
func (p *Private) Note(note string) { p.notes = append(p.notes, note) }
