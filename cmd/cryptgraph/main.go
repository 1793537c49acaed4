// Cryptgraph analyses graphs that the machine doing the work never sees.
// Run "cryptgraph --help" for its commands.
package main

import "github.com/cryptgraph/cryptgraph/cmd"

func main() { cmd.Main() }
