// Package store is a server's folder: its named tokens; for each token its
// graphs, its unfinished uploads, and the records and checkpoints of its runs;
// and for each pool its graph and the messages of its sittings.
// Every file but an unfinished upload appears whole or not at all, and is on
// disk when the call that wrote it returns.
package store

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
)

// A Store is an open folder. It is safe for concurrent use.
type Store struct {
	dir  string
	lock *flock.Flock
}

// Open opens dir for this process alone, makes it if need be, and removes what
// a killed server left half written. It needs no room in a folder that has been
// used before, since the folders inside are made when they are first written to.
func Open(dir string) (*Store, error) {
	s := &Store{dir: dir, lock: flock.New(filepath.Join(dir, "lock"))}
	if err := atomicfile.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the server's folder: %w: choose another --data", err)
	}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the server's folder: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("another server is using %s: stop it, or choose another --data", dir)
	}
	accounts, err := s.Accounts()
	err = errors.Join(err, removeTemporary(s.tokens()), removeTemporary(s.pools()))
	for _, a := range accounts {
		err = errors.Join(err, removeTemporary(a.graphs()), removeTemporary(a.runs()))
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close lets another server open the folder.
func (s *Store) Close() error { return s.lock.Unlock() }

// temporaryPrefix is that of package atomicfile.
const temporaryPrefix = ".tmp-"

// removeFolder removes all of a folder or, if the server is killed, leaves all or none under its name.
func removeFolder(path string) error {
	temp := filepath.Join(filepath.Dir(path), temporaryPrefix+rand.Text())
	if err := atomicfile.Rename(path, temp); errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		temp = path // a full disk may have no room for the name
	}
	return os.RemoveAll(temp)
}

func removeTemporary(folder string) error {
	entries, err := readDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), temporaryPrefix) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(folder, entry.Name())))
		}
	}
	return err
}

// readDir takes a folder that is not there as empty.
func readDir(folder string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return entries, err
}

// pathOf spells a name in hexadecimal, so that no file system can read it as a
// path or a device, or ignore its case.
func pathOf(folder, name, suffix string) string {
	return filepath.Join(folder, hex.EncodeToString([]byte(name))+suffix)
}

// namesIn undoes pathOf for the files in folder, in order.
func namesIn(folder, suffix string) ([]string, error) {
	all, err := stems(folder, suffix)
	var names []string
	for _, stem := range all {
		if name, err := hex.DecodeString(stem); err == nil && wire.CheckName(string(name)) == nil {
			names = append(names, string(name))
		}
	}
	return names, err
}

// stems returns the names of the files in folder that have a suffix, without it.
func stems(folder, suffix string) ([]string, error) {
	entries, err := readDir(folder)
	var names []string
	for _, entry := range entries {
		if stem, ok := strings.CutSuffix(entry.Name(), suffix); ok {
			names = append(names, stem)
		}
	}
	return names, err
}

// remove removes a file, if it is there.
func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
