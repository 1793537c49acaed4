package container

import (
	"io"
	"os"
)

// A Magic is the 8 bytes with which a kind of file starts. The first is no
// text, so no plain graph starts with it.
type Magic string

// The magics stand together, so that a file of the wrong kind can be named.
const (
	Key        Magic = "\x89CGKEY\r\n"
	Graph      Magic = "\x89CGRAPH\n"
	Run        Magic = "\x89CGRUN\r\n"
	Checkpoint Magic = "\x89CGSAVE\n"
	Blob       Magic = "\x89CGBLOB\n"
	Card       Magic = "\x89CGCARD\n"
	Pool       Magic = "\x89CGPOOL\n"
	Sitting    Magic = "\x89CGSITT\n"
	Message    Magic = "\x89CGPOST\n"
)

var names = map[Magic]string{
	Key: "a key", Graph: "an encrypted graph", Run: "a run", Checkpoint: "a checkpoint", Blob: "a cluster's blob",
	Card: "a member's card", Pool: "a pool's file", Sitting: "a pool's sitting", Message: "a pool's message",
}

// A Format is a kind of file, as this build writes it.
type Format struct {
	Magic Magic
	// Version is the one that is written, and the newest that is read.
	Version uint32
}

// Matches reports whether path is a regular file that starts as one of this
// format does. It takes nothing from a pipe.
func (f Format) Matches(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	magic := make([]byte, len(f.Magic))
	_, err = io.ReadFull(file, magic)
	return err == nil && Magic(magic) == f.Magic
}
