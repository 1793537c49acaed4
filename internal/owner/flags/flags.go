// Package flags holds the flags of a program that are private inputs. Their
// values stay with the owner: a cloud learns only whether each was given.
package flags

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/owner/roster"
)

// UntilDone is the flag with which the owner allows a halt on an encrypted condition.
const UntilDone = "until-done"

// Kind is the syntax of a private flag.
type Kind string

// The kinds, named as help shows them.
const (
	Vertex   Kind = "vertex"   // one vertex
	Vertices Kind = "vertices" // A,B
	Scores   Kind = "scores"   // A=1.5,B=2
	Features Kind = "columns"  // the names of attributes, or of a table's columns
	Seed     Kind = "seed"     // any text
)

// A Private is the flag.Value of a private input.
type Private struct {
	Kind Kind
	// Given is told when the flag is set. If it is nil, the flag is required.
	Given *bool

	scores  map[string]float64
	origins map[string]roster.Origin

	columns []string
	rows    map[string][]float64
	seed    *string

	files, notes []string
	doubts       []roster.Doubt
}

// String returns nothing, so that no help text or log can show the value.
func (*Private) String() string { return "" }

// Type names the value in help.
func (p *Private) Type() string { return string(p.Kind) }

// Required reports whether a run needs the flag.
func (p *Private) Required() bool { return p.Given == nil }

// MarkGiven tells the program that the flag is set, which is all that a server does with it.
func (p *Private) MarkGiven() {
	if p.Given != nil {
		*p.Given = true
	}
}

// Set adds the vertices in text. A list is a line of CSV, so a name with a
// comma is written in double quotes.
func (p *Private) Set(text string) error {
	if p.Kind == Features || p.Kind == Seed {
		return p.setText(text)
	}
	items := []string{text}
	if p.Kind != Vertex {
		reader := csv.NewReader(strings.NewReader(text))
		reader.LazyQuotes, reader.TrimLeadingSpace = true, true
		var err error
		if items, err = reader.Read(); err != nil {
			return errors.New("give one or more vertices, separated by commas")
		}
		if _, err := reader.Read(); err == nil { // as from "$(cat list)"
			return errors.New("give the vertices on one line, separated by commas, or in a file to the flag that ends in " + FileSuffix)
		}
	}
	for _, item := range items {
		score := 1.0
		if p.Kind == Scores {
			at := strings.LastIndexByte(item, '=')
			var err error
			if score, err = strconv.ParseFloat(item[at+1:], 64); at < 0 || err != nil {
				return fmt.Errorf("%q has no score: write VERTEX=NUMBER", item)
			}
			if math.IsNaN(score) || math.IsInf(score, 0) {
				return fmt.Errorf("the score in %q is not a finite number", item)
			}
			item = item[:at]
		}
		if err := p.Add(item, score, roster.Origin{Where: "the flag"}); err != nil {
			return err
		}
	}
	p.MarkGiven()
	return nil
}

// Add adds one vertex, from the flag or from a file.
func (p *Private) Add(vertex string, score float64, at roster.Origin) error {
	switch first, twice := p.origins[vertex]; {
	case twice:
		return at.Twice(vertex, first)
	case p.scores == nil:
		p.scores, p.origins = map[string]float64{}, map[string]roster.Origin{}
	case p.Kind == Vertex && at.Line == 0:
		return errors.New("give one vertex only")
	case p.Kind == Vertex:
		return fmt.Errorf("%v: %q is a second vertex: give one vertex only", at, vertex)
	}
	p.scores[vertex], p.origins[vertex] = score, at
	return nil
}

// Input returns what was given, as the input of this name.
func (p *Private) Input(name string) roster.Input {
	in := roster.NewInput(name, p.scores)
	switch {
	case p.seed != nil:
		in = roster.NewSeed(name, *p.seed)
	case p.rows != nil:
		in = roster.NewFeatures(name, p.rows)
	case p.columns != nil:
		in = roster.NewAttributes(name, p.columns)
	}
	in = in.Typed(p.origins, p.doubts)
	in.Notes = p.notes
	return in
}

// IsSet reports whether the flag, or its twin, has given a value.
func (p *Private) IsSet() bool { return p.scores != nil || p.columns != nil || p.seed != nil }

// Values returns the number of each vertex that was given, or nil if the flag is not set.
func (p *Private) Values() map[string]float64 { return p.scores }
