package barrier

import "fmt"

// A Feature is one column of a private input that has several.
type Feature struct {
	Input      string
	Column, Of int // the column counts from 1
}

const featureFormat = "column %d of %d of %q"

// String returns the name under which a request asks for the feature.
func (f Feature) String() string { return fmt.Sprintf(featureFormat, f.Column, f.Of, f.Input) }

// FeatureOf undoes String. Any other name is that of a whole input, and has no Column.
func FeatureOf(name string) (f Feature) {
	if _, err := fmt.Sscanf(name, featureFormat, &f.Column, &f.Of, &f.Input); err != nil || f.String() != name || f.Column < 1 || f.Column > f.Of {
		return Feature{Input: name}
	}
	return f
}
