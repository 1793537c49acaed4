// Package proxy is a link on loopback that tests can delay, stall and cut.
package proxy

import (
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
)

// A Link says what each direction is like. Its zero value adds nothing to loopback.
type Link struct {
	Delay          time.Duration // half a round trip
	BytesPerSecond float64
}

// A Proxy leads to the server of an access file, wherever that says it is now.
type Proxy struct {
	// AccessFile is a copy of the server's that leads through the proxy.
	AccessFile string

	link     Link
	sent     atomic.Int64
	received atomic.Int64
	mute     atomic.Int64
	stall    atomic.Pointer[stall]

	mu    sync.Mutex
	pairs []*pair
}

type stall struct {
	after int64
	begun chan struct{}
}

// A pair is one connection's two ends.
type pair struct {
	near, far net.Conn
	stalled   atomic.Bool
	closed    chan struct{}
	close     func()
}

// New starts a proxy, which ends with the test.
func New(t testing.TB, accessFile string, link Link) *Proxy {
	t.Helper()
	file, err := access.Read(accessFile)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	x := &Proxy{AccessFile: filepath.Join(t.TempDir(), "proxy.json"), link: link}
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			x.join(near, accessFile)
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		accepting.Wait()
		x.Cut()
	})
	file.Address = listener.Addr().String()
	text, _ := json.Marshal(file) // strings and a number cannot fail
	if err := os.WriteFile(x.AccessFile, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return x
}

// Sent returns how many bytes clients have got through to the server.
func (x *Proxy) Sent() int64 { return x.sent.Load() }

// Received returns how many bytes the server has got through to clients.
func (x *Proxy) Received() int64 { return x.received.Load() }

// StallAfter loses, in silence, the connection that is sending once so many more
// bytes have gone to the server: it stays open at both ends, and carries nothing.
// The channel is closed then.
func (x *Proxy) StallAfter(bytes int64) <-chan struct{} {
	s := &stall{x.Sent() + bytes, make(chan struct{})}
	x.stall.Store(s)
	return s.begun
}

// MuteAfter loses all that the server says once so many bytes in all have gone to it.
func (x *Proxy) MuteAfter(bytes int64) { x.mute.Store(bytes) }

// Cut closes all the connections so far.
func (x *Proxy) Cut() {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, p := range x.pairs {
		p.close()
	}
	x.pairs = nil
}

func (x *Proxy) join(near net.Conn, accessFile string) {
	var far net.Conn
	file, err := access.Read(accessFile)
	if err == nil {
		far, err = net.Dial("tcp", file.Address)
	}
	if err != nil {
		_ = near.Close()
		return
	}
	p := &pair{near: near, far: far, closed: make(chan struct{})}
	p.close = sync.OnceFunc(func() {
		close(p.closed)
		_, _ = near.Close(), far.Close()
	})
	x.mu.Lock()
	defer x.mu.Unlock()
	x.pairs = append(x.pairs, p)
	go x.carry(p, near, far)
	go x.carry(p, far, near)
}

type packet struct {
	data []byte
	due  time.Time
}

// carry passes on one direction. It holds all that is in flight, so it sets no window of its own.
func (x *Proxy) carry(p *pair, from, to net.Conn) {
	flight := make(chan packet, 1<<14)
	go func() {
		defer close(flight)
		var free time.Time // when the link has sent all so far
		for room := []byte(nil); ; {
			if len(room) < 64<<10 {
				room = make([]byte, 1<<20)
			}
			n, err := from.Read(room[:64<<10])
			if err != nil {
				return
			}
			if now := time.Now(); now.After(free) {
				free = now
			}
			if x.link.BytesPerSecond > 0 {
				free = free.Add(time.Duration(float64(n) / x.link.BytesPerSecond * float64(time.Second)))
			}
			select {
			case flight <- packet{room[:n], free.Add(x.link.Delay)}:
				room = room[n:]
			case <-p.closed:
				return
			}
		}
	}()
	defer p.close()
	for next := range flight {
		time.Sleep(time.Until(next.due))
		if p.stalled.Load() {
			break
		}
		if after := x.mute.Load(); to == p.near && after > 0 && x.Sent() >= after {
			continue
		}
		if _, err := to.Write(next.data); err != nil {
			break
		}
		if to != p.far {
			x.received.Add(int64(len(next.data)))
			continue
		}
		if sent, s := x.sent.Add(int64(len(next.data))), x.stall.Load(); s != nil && sent >= s.after && x.stall.CompareAndSwap(s, nil) {
			p.stalled.Store(true)
			close(s.begun)
		}
	}
	if p.stalled.Load() {
		<-p.closed
	}
}
