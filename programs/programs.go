// Package programs holds the algorithms that come with cryptgraph. They are
// written against package vertex alone, as anyone else's would be, and are
// meant to be read as examples. docs/programs.md gives their costs.
package programs

import "fmt"

func notNegative(flag string, n int) error {
	if n < 0 {
		return fmt.Errorf("%s is %d: it must be 0 or more", flag, n)
	}
	return nil
}
