package cmd

import (
	"context"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/internal/files/format"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

// addFileFlags offers --X-file for each private flag --X. A flag of that name
// which the program has, or the command, keeps its meaning.
func addFileFlags(to *pflag.FlagSet, program *flag.FlagSet, command *pflag.FlagSet) {
	program.VisitAll(func(f *flag.Flag) {
		name := f.Name + flags.FileSuffix
		if p, ok := f.Value.(*flags.Private); ok && program.Lookup(name) == nil && command.Lookup(name) == nil {
			file := flags.File{Of: p}
			to.Var(file, name, file.Usage(f.Name))
		}
	})
}

// keepsPrivate reports whether a flag is a program's private one, or takes the file of one.
func keepsPrivate(program *flag.FlagSet, name string) bool {
	f := program.Lookup(name)
	if f == nil {
		f = program.Lookup(strings.TrimSuffix(name, flags.FileSuffix))
	}
	if f == nil {
		return false
	}
	_, private := f.Value.(*flags.Private)
	return private
}

type privateFilesKey struct{}

// privateFiles returns the files that the command's private inputs were read from.
func privateFiles(c *cobra.Command) sources {
	read, _ := c.Context().Value(privateFilesKey{}).(sources)
	return read
}

// readPrivateFiles adds to each private flag what its files hold, and to c's
// context which files those are.
func readPrivateFiles(c *cobra.Command, program *flag.FlagSet) error {
	encoding := ""
	if f := c.Flags().Lookup("encoding"); f != nil {
		encoding = f.Value.String()
	}
	read := privateFiles(c)
	// Reading takes no context, and a pipe may never end.
	done := make(chan error, 1)
	go func() {
		var err error
		program.VisitAll(func(f *flag.Flag) {
			p, ok := f.Value.(*flags.Private)
			for i := 0; ok && err == nil && i < len(p.Files()); i++ {
				read = read.with("the file of --"+f.Name+flags.FileSuffix, p.Files()[i])
				err = readPrivateFile(p, f.Name, p.Files()[i], encoding)
			}
		})
		done <- err
	}()
	select {
	case err := <-done:
		c.SetContext(context.WithValue(c.Context(), privateFilesKey{}, read))
		return err
	case <-c.Context().Done():
		return c.Context().Err()
	}
}

func readPrivateFile(p *flags.Private, name, path, encoding string) error {
	shown := printable.Line(path)
	// An error would quote the secret.
	if held, _ := treasureAt(path); held != noTreasure {
		return fmt.Errorf("%s holds %s: give --%s%s a file of vertices", shown, held, name, flags.FileSuffix)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("--%s%s: %w", name, flags.FileSuffix, err)
	}
	defer file.Close()
	switch p.Kind {
	case flags.Features:
		return readFeatures(p, file, shown, encoding)
	case flags.Seed:
		return readSeed(p, file, shown)
	}
	in := table.Input{Name: name, Scored: p.Kind == flags.Scores}
	if err := format.ReadInput(file, encoding, &in); err != nil {
		return fmt.Errorf("%s: %w", shown, err)
	}
	for _, e := range in.Entries {
		if err := p.Add(e.Vertex, e.Score, roster.Origin{Where: shown, Line: int(e.Line), Advice: e.Advice}); err != nil {
			return err
		}
	}
	for _, s := range in.Skipped {
		doubt := fmt.Errorf("%s: line %d was read as %s, but the graph has a vertex %s: %s", shown, s.Line, s.As, text.Quote(s.Cell), s.Advice)
		if err := p.Doubt(roster.Doubt{Name: s.Cell, Err: doubt}); err != nil {
			return err
		}
	}
	for _, note := range append(in.Warnings, in.Notes...) {
		p.Note(shown + ": " + note)
	}
	return nil
}
