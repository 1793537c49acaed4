package flags

import (
	"maps"
	"testing"
)

func TestPrivateSyntax(t *testing.T) {
	for _, c := range []struct {
		kind Kind
		text string
		want map[string]float64 // nil for an error
	}{
		{Vertex, "Du Bois, W.", map[string]float64{"Du Bois, W.": 1}},
		{Vertices, `a, "Du Bois, W."`, map[string]float64{"a": 1, "Du Bois, W.": 1}},
		{Vertices, "", nil},
		{Scores, "a=b=2,c=-0.5", map[string]float64{"a=b": 2, "c": -0.5}},
		{Vertices, "a,b,a", nil},
		{Vertices, "a\nb", nil},
		{Scores, "a=1,a=1", nil},
		{Scores, "a=NaN", nil},
		{Scores, "a=-Inf", nil},
		{Scores, "7", nil},
		{Scores, "a=x", nil},
	} {
		p := Private{Kind: c.kind}
		if err := p.Set(c.text); (err != nil) != (c.want == nil) || err == nil && !maps.Equal(p.scores, c.want) {
			t.Errorf("%s %q gives %v, %v; want %v", c.kind, c.text, p.scores, err, c.want)
		}
	}
}

func FuzzPrivate(f *testing.F) {
	f.Add(`a=1,"b,c=2"`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []Kind{Vertex, Vertices, Scores} {
			var given bool
			p := Private{Kind: kind, Given: &given}
			if err := p.Set(text); given != (err == nil) || given && len(p.scores) == 0 || p.String() != "" {
				t.Errorf("%s %q gives %v, %v, and is given: %v", kind, text, p.scores, err, given)
			}
		}
	})
}
