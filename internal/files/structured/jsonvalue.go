package structured

import (
	"bytes"
	"encoding/json"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/text"
)

// fields is an object's members by their names in lower case.
type fields map[string]json.RawMessage

// containers are the objects in which some tools keep attributes.
var containers = []string{"data", "attributes", "metadata"}

// exactFields is parseFields with the names in their own case.
func exactFields(raw json.RawMessage) (members map[string]json.RawMessage) {
	_ = json.Unmarshal(raw, &members) // the decoder has checked it
	for _, container := range containers {
		var inner map[string]json.RawMessage
		if json.Unmarshal(members[container], &inner) == nil {
			for name, value := range inner {
				if members[name] == nil {
					members[name] = value
				}
			}
		}
	}
	return members
}

// parseFields can flatten the containers. It returns nil if raw is no object.
func parseFields(raw json.RawMessage, flatten bool) fields {
	var members fields
	if len(raw) == 0 || raw[0] != '{' || json.Unmarshal(raw, &members) != nil {
		return nil
	}
	f := make(fields, len(members))
	for name, value := range members {
		if lower := strings.ToLower(name); lower == name || members[lower] == nil && bytes.Compare(value, f[lower]) > 0 {
			f[lower] = value
		}
	}
	if flatten {
		for _, inner := range containers {
			for name, value := range parseFields(f[inner], false) {
				if f[name] == nil {
					f[name] = value
				}
			}
		}
	}
	return f
}

// first returns the first of the named members that is there.
func (f fields) first(names ...string) json.RawMessage {
	for _, name := range names {
		if value := f[name]; value != nil {
			return value
		}
	}
	return nil
}

// jsonText returns a string's content, and any other value as it is written.
func jsonText(raw json.RawMessage) string {
	switch {
	case len(raw) == 0 || string(raw) == "null":
		return ""
	case raw[0] == '"':
		var s string
		_ = json.Unmarshal(raw, &s) // the decoder has checked it
		return s
	case raw[0] == '[':
		var compact bytes.Buffer
		_ = json.Compact(&compact, raw)
		return compact.String()
	}
	return string(raw)
}

func isJSONNumber(raw json.RawMessage) bool {
	return len(raw) > 0 && (text.IsDigit(raw[0]) || raw[0] == '-')
}
