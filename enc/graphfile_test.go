package enc_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

func ExampleKey_EncryptFile() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	ctx, keyFile, graphFile := context.Background(), filepath.Join(dir, "owner.key"), filepath.Join(dir, "friends.cgraph")

	g, err := graph.Read(strings.NewReader("ann bob\nbob cy\n"))
	check(err)
	key, err := enc.GenerateKey()
	check(err)
	check(key.WriteFile(keyFile, ""))
	check(key.EncryptFile(ctx, graphFile, g))

	// Another day, the two files are enough.
	key, err = enc.ReadKeyFile(keyFile, nil)
	check(err)
	hidden, err := enc.OpenFile(ctx, graphFile)
	check(err)
	defer hidden.Close()
	sealed, err := pregel.Run(ctx, hidden, programs.Degree{Direction: "any"}, outsource.NewOwner(key))
	check(err)
	result, err := key.Decrypt(sealed)
	check(err)
	fmt.Println(result.IDs(), result.Column("degree"))
	// Output: [ann bob cy] [1 2 1]
}
