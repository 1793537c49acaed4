package cmd

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

type encryptFlags struct {
	reading
	resources
	keyFlags
	out       string
	nameBytes int
	quiet     bool
}

func encryptCommand() *cobra.Command {
	var f encryptFlags
	c := &cobra.Command{
		Use: "encrypt FILE --key KEY --out X.cgraph", Short: "Encrypt a graph once, for every program", Args: arguments("FILE"),
		Long: "Encrypt writes all that a cloud needs to run any program on the graph in FILE (- for\n" +
			"standard input). The names of the vertices are sealed inside, so you need keep\n" +
			"nothing but the key. With --sparse the file grows with the edges, and not with the\n" +
			"square of the vertices, and serves all programs but those that need whole rows.",
		Example: "  cryptgraph encrypt examples/trade.txt --key owner.key --out trade.cgraph",
		RunE:    work(f.encrypt),
	}
	f.reading.register(c)
	f.registerSparse()
	f.resources.register(c)
	f.keyFlags.register(c)
	c.Flags().StringVarP(&f.out, "out", "o", "", "write the encrypted graph to `FILE`")
	c.Flags().IntVar(&f.nameBytes, "name-bytes", 256, "pad identifiers and labels to `N` bytes a vertex, to hide their length")
	c.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress and no summary")
	require(c, "key", "out")
	return c
}

func (f *encryptFlags) encrypt(c *cobra.Command, args []string) error {
	if err := f.resources.validate(c); err != nil {
		return err
	}
	if f.nameBytes < 0 {
		return usagef("--name-bytes is %d: it must be 0 or more", f.nameBytes)
	}
	if isEncrypted(args[0]) {
		return usagef("%s is encrypted already: give the plain graph", args[0])
	}
	if info, err := os.Stat(f.out); err == nil && info.Size() > 0 && !cgraph.Format.Matches(f.out) {
		return fmt.Errorf("%s exists and is not an encrypted graph: choose another file for --out", f.out)
	}
	if err := sourcesOf(c, args[0]).spare("out", f.out); err != nil {
		return err
	}
	status := c.ErrOrStderr()
	if f.quiet {
		status = io.Discard
	}
	key, err := f.readKey(c.Context())
	if err != nil {
		return err
	}
	phases := startPhases()
	g, err := f.read(c, args[0])
	if err != nil {
		return err
	}
	phases.done("read")
	if limit := int64(f.memory); limit > 0 {
		debug.SetMemoryLimit(limit - limit/10)
	}
	advice, fits := storingAdvice(f.shape(g), g, filepath.Dir(f.out))
	if advice != "" && fits {
		notesTo(status)(advice)
	}
	bar := startProgress(status, "encrypting")
	err = key.EncryptFile(c.Context(), f.out, g, f.encryption(enc.NameBytes(f.nameBytes),
		enc.Workers(f.workers), enc.Memory(int64(f.memory)), enc.Progress(bar.set))...)
	bar.stop()
	if err != nil && advice != "" && !fits {
		return fmt.Errorf("%w; or, %s", err, advice)
	} else if err != nil {
		return err
	}
	phases.done("encrypt")
	written, err := os.Stat(f.out)
	if err != nil {
		return err
	}
	var s summary
	describeGraph(&s, g)
	describeLeak(&s, f.shape(g))
	phases.describe(&s)
	s.add("encrypted", "%s, %s", f.out, host.Bytes(written.Size()))
	return s.flush(status)
}
