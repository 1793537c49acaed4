// Package opaque lets a public type wrap an internal one, so that the
// project's packages can reach inside it and its users cannot.
package opaque

// Ref is the underlying type of such a public type: type Graph opaque.Ref[T].
type Ref[T any] struct{ inner *T }

// Wrap returns the public form of inner.
func Wrap[Public ~struct{ inner *T }, T any](inner *T) *Public {
	return &Public{inner}
}

// Open returns what p wraps, which is nil if p is nil or its zero value.
func Open[Public ~struct{ inner *T }, T any](p *Public) *T {
	if p == nil {
		return nil
	}
	return Ref[T](*p).inner
}

// OpenAll returns copies of what ps wrap, leaving out zero values.
func OpenAll[Public ~struct{ inner *T }, T any](ps []Public) []T {
	var all []T
	for _, p := range ps {
		if inner := Open(&p); inner != nil {
			all = append(all, *inner)
		}
	}
	return all
}
