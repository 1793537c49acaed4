package wire

import "slices"

// Clone returns an end that can take another message than c does.
func (c *Call) Clone() *Call { return &Call{c.Revision, slices.Clone(c.recent)} }
