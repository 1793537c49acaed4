package trait

import (
	"errors"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// A Type is one of those that GraphML and GEXF share.
type Type uint8

// The types. Each type of numbers holds those before it, but for Float.
const (
	unknown Type = iota
	Boolean
	Int
	Long
	Float
	Double
	String
)

// String returns GraphML's name for t.
func (t Type) String() string {
	return [...]string{"string", "boolean", "int", "long", "float", "double", "string"}[t]
}

// Numeric reports whether t is a type of numbers.
func (t Type) Numeric() bool { return Int <= t && t <= Double }

// Declared returns the type that a file names. One that only GEXF has becomes
// the nearest that loses nothing.
func Declared(name string) Type {
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "boolean":
		return Boolean
	case "int", "integer", "short", "byte":
		return Int
	case "long":
		return Long
	case "float":
		return Float
	case "double":
		return Double
	}
	return String
}

// Guess returns the type of a value in a file that declares none. Digits that
// a number would not keep, as in a postcode 01234, are text.
func Guess(value string) Type {
	value = strings.TrimSpace(value)
	if digits := strings.TrimPrefix(value, "-"); strings.HasPrefix(digits, "+") || len(digits) > 1 && digits[0] == '0' && text.IsDigit(digits[1]) {
		return String
	}
	if strings.EqualFold(value, "true") || strings.EqualFold(value, "false") {
		return Boolean
	}
	if _, ok := text.PlainNumber(value); !ok {
		return String
	}
	return Long.fit(value)
}

// fit returns t, or the next type that can hold the value.
func (t Type) fit(value string) Type {
	if t == Boolean {
		if _, ok := Truth(value); ok {
			return t
		}
	}
	if !t.Numeric() {
		return String
	}
	if t <= Long {
		switch n, err := strconv.ParseInt(value, 10, 64); {
		case err == nil && int64(int32(n)) == n:
			return t
		case err == nil:
			return Long
		case errors.Is(err, strconv.ErrRange):
			return String
		}
		t = Double
	}
	if _, ok := text.PlainNumber(value); ok {
		return t
	}
	if _, err := strconv.ParseFloat(value, 64); err == nil && !strings.ContainsAny(value, "xX_") { // NaN or an infinity
		return t
	}
	return String
}

// join returns a type that holds the values of both.
func (t Type) join(other Type) Type {
	switch {
	case t == other || other == unknown:
		return t
	case t == unknown:
		return other
	case !t.Numeric() || !other.Numeric():
		return String
	case max(t, other) == Long:
		return Long
	}
	return Double
}

// Truth reads a Boolean value.
func Truth(value string) (truth, ok bool) {
	truth = value == "1" || strings.EqualFold(value, "true")
	return truth, truth || value == "0" || strings.EqualFold(value, "false")
}
