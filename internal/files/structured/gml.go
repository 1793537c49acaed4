package structured

import (
	"bufio"
	"errors"
	"fmt"
	"html"
	"io"
	"regexp"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
	"github.com/cryptgraph/cryptgraph/internal/files/text"
	"github.com/cryptgraph/cryptgraph/internal/files/trait"
)

// gml reads Himsolt's Graph Modelling Language: nested lists of keys and values.
type gml struct {
	l          *listing.Listing
	text       *bufio.Reader
	line       int32
	buffer     []byte
	key        string // the last one, in its own case
	nodes      nodes
	spellings  spellings
	attributes listing.Attributes
}

// A gmlToken is a word, a quoted string, or a bracket, which is its own kind.
type gmlToken struct {
	kind byte
	text string
}

const (
	gmlWord   = 'w'
	gmlString = '"'
	gmlEnd    = 0
)

// ReadGML reads GML.
func ReadGML(l *listing.Listing, in *bufio.Reader, o listing.Options) error {
	g := gml{l: l, text: in, line: 1, nodes: nodes{l: l}, spellings: spellings{}, attributes: listing.NewAttributes(l, o)}
	l.Direction = listing.Undirected // the format's default
	graphs := 0
	err := g.list(0, func(key string, value gmlToken) error {
		if key == "graph" && value.kind == '[' {
			if graphs++; graphs == 1 {
				return g.graph()
			}
			l.NoteOnce("graphs", "only the first graph was read; another starts on line %d", g.line)
		}
		return g.skip(1, value)
	})
	if err != nil {
		return text.AtLine(g.line, err)
	}
	if graphs == 0 {
		return errors.New("there is no \"graph [\" in this GML; check the file, or name the --format")
	}
	if err := g.nodes.finish(o); err != nil {
		return err
	}
	return g.attributes.Finish()
}

func (g *gml) graph() error {
	stated := false
	err := g.list(1, func(key string, value gmlToken) error {
		switch {
		case key == "node" && value.kind == '[':
			return g.node()
		case key == "edge" && value.kind == '[':
			return g.edge()
		case key == "directed":
			directed, err := parseBool(value.text)
			if stated = true; directed {
				g.l.Direction = listing.Directed
			}
			return err
		}
		return g.skip(2, value)
	})
	if !stated {
		g.l.Notef("the graph has no \"directed\" key, which in GML means undirected; --directed says otherwise")
	}
	return err
}

func parseBool(s string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "1", "true":
		return true, nil
	case "0", "false":
		return false, nil
	}
	return false, fmt.Errorf("\"directed\" is %s; write 1 or true, or 0 or false", text.Quote(s))
}

func directionOf(directed bool) listing.Direction {
	if directed {
		return listing.Directed
	}
	return listing.Undirected
}

// id reads an identifier. Unless it is quoted it is an integer, so 01 is 1.
func (g *gml) id(value gmlToken) string {
	if value.kind != gmlWord {
		return value.text
	}
	return g.spellings.of(value.text, g.l.Has)
}

func (g *gml) node() error {
	n := g.nodes.begin()
	err := g.list(2, func(key string, value gmlToken) error {
		switch {
		case key == "id":
			n.id = g.id(value)
		case value.kind == gmlWord:
			g.l.Traits.List(n.serial, g.key, trait.Long, value.text)
		case value.kind == gmlString && value.text != "_networkx_list_start":
			g.l.Traits.List(n.serial, g.key, trait.String, value.text)
		}
		n.offer(key, value.text)
		return g.skip(3, value)
	})
	if err != nil {
		return err
	}
	return g.nodes.declare(n)
}

func (g *gml) edge() error {
	r := listing.Record{Line: g.line}
	var from, to string
	err := g.list(2, func(key string, value gmlToken) error {
		switch {
		case value.kind == '[':
			return g.skip(3, value)
		case key == "source":
			from = g.id(value)
		case key == "target":
			to = g.id(value)
		case key == "directed":
			if directed, err := parseBool(value.text); err == nil {
				r.Direction = directionOf(directed)
			}
		default:
			return g.attributes.Offer(key, value.text)
		}
		return nil
	})
	if err != nil {
		return err
	}
	r.Weight = g.attributes.Take()
	return g.nodes.connect(from, to, r)
}

// list visits the pairs of a list up to its end. If a value opens a list,
// visit must read that to its end.
func (g *gml) list(depth int, visit func(key string, value gmlToken) error) error {
	if depth > maxNesting {
		return errTooDeep
	}
	for {
		key, err := g.token()
		switch {
		case err != nil:
			return err
		case key.kind == gmlEnd && depth == 0, key.kind == ']' && depth > 0:
			return nil
		case key.kind == gmlEnd:
			return errors.New("the file ends inside a list; check that it is whole")
		case key.kind != gmlWord || text.IsDigit(key.text[0]):
			return fmt.Errorf("found %s where GML needs a key; check the quotes and brackets before it, or name the --format", text.Quote(key.text))
		}
		value, err := g.token()
		if err != nil {
			return err
		}
		if value.kind == gmlEnd || value.kind == ']' {
			return fmt.Errorf("the key %s has no value; check that the file is whole", text.Quote(key.text))
		}
		g.key = key.text
		if err := visit(strings.ToLower(key.text), value); err != nil {
			return err
		}
	}
}

// skip reads past a value.
func (g *gml) skip(depth int, value gmlToken) error {
	if value.kind != '[' {
		return nil
	}
	return g.list(depth, func(_ string, inner gmlToken) error { return g.skip(depth+1, inner) })
}

func (g *gml) token() (gmlToken, error) {
	for comment := false; ; {
		b, err := g.text.ReadByte()
		switch {
		case err != nil:
			return gmlToken{kind: gmlEnd}, text.UnlessEOF(err)
		case b == '\n':
			g.line++
			comment = false
		case comment || b <= ' ':
		case b == '#':
			comment = true
		case b == '[' || b == ']':
			return gmlToken{b, string(b)}, nil
		case b == '"':
			return g.quoted()
		default:
			return g.word(b)
		}
	}
}

func (g *gml) word(first byte) (gmlToken, error) {
	for g.buffer = append(g.buffer[:0], first); len(g.buffer) <= text.MaxLine; {
		ahead, err := g.text.Peek(max(1, g.text.Buffered()))
		n := 0
		for n < len(ahead) && ahead[n] > ' ' && ahead[n] != '[' && ahead[n] != ']' && ahead[n] != '"' {
			n++
		}
		g.buffer = append(g.buffer, ahead[:n]...)
		_, _ = g.text.Discard(n) // they were just seen
		if n < len(ahead) || err != nil {
			return gmlToken{gmlWord, string(g.buffer)}, text.UnlessEOF(err)
		}
	}
	return gmlToken{}, text.ErrTooLong
}

func (g *gml) quoted() (gmlToken, error) {
	for g.buffer = g.buffer[:0]; len(g.buffer) <= text.MaxLine; {
		part, err := g.text.ReadSlice('"')
		g.buffer = append(g.buffer, part...)
		switch {
		case err == nil:
			g.line += text.LineFeeds(g.buffer)
			return gmlToken{gmlString, unescapeEntities(string(g.buffer[:len(g.buffer)-1]))}, nil
		case errors.Is(err, io.EOF):
			return gmlToken{}, errors.New("a quote is never closed; close it, and write a quote inside a string as &quot;")
		case !errors.Is(err, bufio.ErrBufferFull):
			return gmlToken{}, err
		}
	}
	return gmlToken{}, text.ErrTooLong
}

var entity = regexp.MustCompile(`&#?\w{1,31};`)

// unescapeEntities decodes whole entities only. HTML's rules alone would also
// change the "&copy" of a link.
func unescapeEntities(s string) string {
	if !strings.Contains(s, "&") {
		return s
	}
	return entity.ReplaceAllStringFunc(s, func(e string) string {
		if plain := html.UnescapeString(e); plain == ";" || !strings.HasSuffix(plain, ";") {
			return plain
		}
		return e
	})
}
