package roster

import "fmt"

// An Origin says where a user typed a vertex, for errors to point there.
type Origin struct {
	// Where is a flag, or the name of a file with a Line.
	Where string
	Line  int
	// Advice is added to an error about the name. It may be empty.
	Advice string
}

func (o Origin) String() string {
	if o.Line == 0 {
		return o.Where
	}
	return fmt.Sprintf("%s: line %d", o.Where, o.Line)
}

// Twice returns the error for a vertex that is given at o, and at first too.
func (o Origin) Twice(vertex string, first Origin) error {
	switch {
	case o.Line == 0 && first.Line == 0:
		return fmt.Errorf("vertex %q is given twice: give it once", vertex)
	case o.Where == first.Where:
		return fmt.Errorf("%s: line %d: vertex %q is given twice, first on line %d: give it once", o.Where, max(o.Line, first.Line), vertex, min(o.Line, first.Line))
	case o.Line == 0:
		o, first = first, o
	}
	return fmt.Errorf("%v: vertex %q is given twice, also in %v: give it once", o, vertex, first)
}

// A Doubt is a name that was passed over, such as a header. That was right
// unless the graph has such a vertex, and Err is the error for that case.
type Doubt struct {
	Name string
	Err  error
}

// MaxDoubts is how many an input may have.
const MaxDoubts = 32

// Typed returns the input as one that a user typed, with the origin of each
// vertex. Two names for one vertex are then an error.
func (in Input) Typed(origins map[string]Origin, doubts []Doubt) Input {
	in.origins, in.doubts = make([]Origin, len(in.vertices)), doubts
	for i, vertex := range in.vertices {
		in.origins[i] = origins[vertex]
	}
	for i, d := range doubts {
		in.doubtKeys[i] = keyOf(d.Name)
	}
	return in
}

// blame puts the line of an entry, if it has one, before an error.
func (in *Input) blame(entry int, err error) error {
	if entry < 0 || in.origins == nil || in.origins[entry].Line == 0 {
		return err
	}
	return fmt.Errorf("%v: %w", in.origins[entry], err)
}
