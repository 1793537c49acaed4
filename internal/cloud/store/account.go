package store

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// An Account is the part of a store that belongs to one token's name. Every graph,
// upload and run is reached through one, and none can name what is another's.
// Two values of the same account are equal.
type Account struct{ name, dir string }

// Account returns the account of a name. The operator's is the folder itself.
func (s *Store) Account(name string) Account {
	if name == wire.Operator {
		return Account{name, s.dir}
	}
	return Account{name, pathOf(filepath.Join(s.dir, "accounts"), name, "")}
}

// Accounts returns the operator's account, and then those that have been written to.
func (s *Store) Accounts() ([]Account, error) {
	names, err := namesIn(filepath.Join(s.dir, "accounts"), "")
	accounts := []Account{s.Account(wire.Operator)}
	for _, name := range names {
		if wire.CheckTokenName(name) == nil {
			accounts = append(accounts, s.Account(name))
		}
	}
	return accounts, err
}

// Name returns the name of the account's token.
func (a Account) Name() string { return a.name }

func (a Account) graphs() string  { return filepath.Join(a.dir, "graphs") }
func (a Account) uploads() string { return filepath.Join(a.dir, "uploads") }
func (a Account) runs() string    { return filepath.Join(a.dir, "runs") }

// A Usage is the bytes that an account takes of the disk.
type Usage struct{ Graphs, Uploads, Runs int64 }

// Usage leaves out what cannot be read.
func (a Account) Usage() Usage {
	return Usage{bytesIn(a.graphs()), bytesIn(a.uploads()), bytesIn(a.runs())}
}

func bytesIn(folder string) (sum int64) {
	entries, _ := readDir(folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && !info.IsDir() {
			sum += info.Size()
		}
	}
	return sum
}

// Delete removes all that a named token's account holds.
func (a Account) Delete() error {
	if a.name == wire.Operator {
		return fs.ErrPermission
	}
	return os.RemoveAll(a.dir)
}
