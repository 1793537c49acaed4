package cmd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// A source is a file that a command reads, known by what it is and not by its
// path: links, other spellings and redirections all lead to the same one.
type source struct {
	role string
	info fs.FileInfo
}

type sources []source

// readFlags are the flags, of any command, that name a file to read.
var readFlags = []string{
	"vertices", "key", "passphrase-file", "server",
	"tls-cert", "tls-key", "temporal-tls-ca", "temporal-tls-cert", "temporal-tls-key",
}

// sourcesOf returns the files that c's flags name, and those of the graphs, where
// "-" is standard input.
func sourcesOf(c *cobra.Command, graphs ...string) (all sources) {
	for _, path := range graphs {
		if path == "-" {
			all = append(all, source{"the graph on standard input", fileBehind(c.InOrStdin())})
			continue
		}
		all = all.with("the graph "+path, path)
		if stem, ok := strings.CutSuffix(strings.TrimSuffix(path, ".gz"), ".e"); ok {
			all = all.with("the properties of "+path, stem+".properties")
		}
	}
	for _, name := range readFlags {
		if f := c.Flags().Lookup(name); f != nil {
			all = all.with("the file of --"+name, f.Value.String())
		}
	}
	return append(all, privateFiles(c)...)
}

func (all sources) with(role, path string) sources {
	if info, err := os.Stat(path); err == nil {
		return append(all, source{role, info})
	}
	return all
}

// fileBehind returns nil unless a stream is an open file.
func fileBehind(stream any) fs.FileInfo {
	if file, ok := stream.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			return info
		}
	}
	return nil
}

// roleOf returns what the command uses a file as, or "". A device or a pipe holds
// nothing that could be lost.
func (all sources) roleOf(target fs.FileInfo) string {
	for _, s := range all {
		if target != nil && target.Mode().IsRegular() && os.SameFile(target, s.info) {
			return s.role
		}
	}
	return ""
}

// spare refuses to let a flag write to one of the sources.
func (all sources) spare(flag, path string) error {
	target, _ := os.Stat(path) // what is not there is no source
	if role := all.roleOf(target); role != "" {
		return fmt.Errorf("%s is also %s, and writing would spoil it: choose another file for --%s", path, role, flag)
	}
	return nil
}

// mayReplace refuses to let a flag replace one of the sources, or a treasure.
func (all sources) mayReplace(flag, path string) error {
	held, err := treasureAt(path)
	if err != nil {
		return fmt.Errorf("cannot tell whether %s holds a key: %w: choose another file for --%s", path, err, flag)
	}
	if held != noTreasure {
		return fmt.Errorf("%s holds %s, which is never replaced: choose another file for --%s", path, held, flag)
	}
	return all.spare(flag, path)
}

// A treasure is something that cannot be made again, or only at a price.
type treasure string

const (
	noTreasure     treasure = ""
	ownerKey       treasure = "a key"
	lockedKey      treasure = "a key with a passphrase, or another secret that age encrypted"
	privateKey     treasure = "a private key"
	encryptedGraph treasure = "an encrypted graph"
	poolFile       treasure = "a pool's file"
	auditLog       treasure = "an audit log"
	serverIdentity treasure = "a server's identity"
	serverAccess   treasure = "the access to a server"
)

// auditLine matches the start of an audit log, and not that of --verbose.
var auditLine = regexp.MustCompile(`^\{"time":"[^"]*","event":"`)

// treasureAt goes by a file's content, whatever it is called.
func treasureAt(path string) (treasure, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return noTreasure, nil // writing says what is wrong, if anything is
	}
	file, err := os.Open(path)
	if err != nil {
		return noTreasure, errors.Unwrap(err)
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 1<<20))
	if err != nil {
		return noTreasure, errors.Unwrap(err)
	}
	starts := func(magic string) bool { return bytes.HasPrefix(bytes.TrimSpace(head), []byte(magic)) }
	var server struct{ Token, Address, Key string }
	switch {
	case bytes.HasPrefix(head, []byte(container.Key)):
		return ownerKey, nil
	case bytes.HasPrefix(head, []byte(container.Graph)):
		return encryptedGraph, nil
	case bytes.HasPrefix(head, []byte(container.Pool)):
		return poolFile, nil
	case auditLine.Match(head):
		return auditLog, nil
	case starts("age-encryption.org/"), starts("-----BEGIN AGE ENCRYPTED FILE-----"):
		return lockedKey, nil
	case starts("-----BEGIN ") && bytes.Contains(head, []byte("PRIVATE KEY-----")):
		return privateKey, nil
	case json.Unmarshal(head, &server) != nil || server.Token == "":
		return noTreasure, nil
	case server.Key != "":
		return serverIdentity, nil
	case server.Address != "":
		return serverAccess, nil
	}
	return noTreasure, nil
}
