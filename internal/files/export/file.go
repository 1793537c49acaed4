package export

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
)

func writerFor(path string) (func(io.Writer, Table) error, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		return WriteCSV, nil
	case ".tsv":
		return writeTSV, nil
	case ".json":
		return writeJSON, nil
	case ".graphml":
		return writeGraphML, nil
	case ".gexf":
		return writeGEXF, nil
	}
	return nil, fmt.Errorf("cannot tell what to write to %q; end its name in .csv, .tsv, .json, .graphml or .gexf", path)
}

// CheckPath returns the error that WriteFile would, as far as that can be
// known before there are results. It leaves an existing file alone.
func CheckPath(path string) error {
	if _, err := writerFor(path); err != nil {
		return err
	}
	return CheckWritable(path)
}

// CheckWritable is CheckPath for a file of any format.
func CheckWritable(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("cannot write %q: it exists and is not a regular file; choose another name", path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %q: %w; choose another name", path, errors.Unwrap(err))
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".tmp-*")
	if err != nil {
		return fmt.Errorf("cannot write %q: %w; create its folder or choose another", path, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// WriteFile writes t in the format that the extension of path names: .csv,
// .tsv, .json, .graphml or .gexf. The file appears whole or not at all, and one
// that it replaces gives it its permissions.
func WriteFile(path string, t Table) error {
	write, err := writerFor(path)
	if err != nil {
		return err
	}
	perm := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		perm = info.Mode().Perm()
	}
	return atomicfile.Write(path, perm, func(w io.Writer) error { return write(w, t) })
}

// WritePrivate writes t to a new file in folder that only its owner can read, and
// returns its path. The format is that of the path like, or CSV if that is empty.
func WritePrivate(folder, like string, t Table) (string, error) {
	if t.Of != Vertices { // which not every format takes
		like = ""
	}
	path := filepath.Join(folder, "cryptgraph-result-"+rand.Text()[:8]+cmp.Or(filepath.Ext(like), ".csv"))
	write, err := writerFor(path)
	if err != nil {
		return "", err
	}
	return path, atomicfile.WriteNew(path, 0o600, func(w io.Writer) error { return write(w, t) })
}
