package server

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

const (
	// pingAfter is how long a connection is quiet before the server pings it. A
	// client answers however busy it is, so one that lives is heard that often.
	pingAfter = time.Second
	// silence is how long a client may go unheard while another wants its place.
	// If none does, it gets as long as a ping may take.
	silence = 5 * time.Second
	// window is what a client may send in one call before it hears from the server:
	// twice what 1 Gbit/s carries in 200 ms. It is held only if the disk falls behind.
	window = 48 << 20
)

var errSilent = refuse(connect.CodeUnavailable, "the server heard nothing from this client, and gave its place to another")

func http2Config() *http.HTTP2Config {
	config := wire.HTTP2()
	config.SendPingTimeout, config.PingTimeout = pingAfter, 2*wire.NetworkTimeout
	// Package http documents 4 MiB as the most, but takes more, which a test holds it
	// to. The connection has room to spare, so that one call cannot stall the others.
	config.MaxReceiveBufferPerStream, config.MaxReceiveBufferPerConnection = window, window+window/3
	return config
}

// A link is a connection that knows when its client was last heard.
type link struct {
	net.Conn
	opened time.Time
	heard  atomic.Int64    // a duration since then
	open   context.Context // ends when it is closed
	closed context.CancelFunc
}

func (l *link) Close() error {
	l.closed()
	return l.Conn.Close()
}

func (l *link) Read(b []byte) (int, error) {
	n, err := l.Conn.Read(b)
	if n > 0 {
		l.heard.Store(int64(time.Since(l.opened)))
	}
	return n, err
}

func (l *link) lastHeard() time.Time { return l.opened.Add(time.Duration(l.heard.Load())) }

type linkListener struct{ net.Listener }

func (l linkListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	open, closed := context.WithCancel(context.Background())
	return &link{Conn: conn, opened: time.Now(), open: open, closed: closed}, nil
}

type linkKey struct{}

func withLink(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, linkKey{}, conn.(*tls.Conn).NetConn())
}

func linkOf(ctx context.Context) *link { return ctx.Value(linkKey{}).(*link) }

// A hold is a call that has something to itself: a run, or a name to upload to.
type hold struct {
	link   *link
	stop   context.CancelCauseFunc
	ending <-chan struct{}
	gone   chan struct{} // closed once it has let go
}

// newHold returns a context that ends with the hold's stop. The call must end with end.
func newHold(call context.Context) (ctx context.Context, h *hold, end func()) {
	ctx, stop := context.WithCancelCause(call)
	// An ended context unblocks nothing in net/http.
	spare := context.AfterFunc(ctx, watchOf(ctx).cutAll)
	return ctx, &hold{link: linkOf(ctx), stop: stop, ending: ctx.Done(), gone: make(chan struct{})}, func() {
		spare()
		stop(nil)
	}
}

// dropIfSilent returns once the holder's client has been heard, the holder has
// gone, or the caller's ctx has ended.
func (h *hold) dropIfSilent(ctx context.Context) {
	tick := time.NewTicker(10 * time.Millisecond)
	defer tick.Stop()
	for asked := time.Now(); ; {
		select {
		case <-h.gone:
			return
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		select {
		case <-h.ending:
		default:
			if heard := h.link.lastHeard(); heard.After(asked) || h.link == linkOf(ctx) {
				return
			} else if time.Since(heard) > silence {
				h.stop(errSilent)
			}
		}
	}
}
