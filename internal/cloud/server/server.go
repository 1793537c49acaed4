// Package server stores encrypted graphs and runs programs on them for owners
// who dial in. Package remote is its public face.
//
// A call passes the token check in routes, which gives it a caller, and is then
// a method of service. It reaches the store through the caller's account alone. A
// run is a record in the store, and works only during a visit: the call in
// which its owner answers the barriers. A pool belongs to no account: its calls
// go to package hall, which has the server chair its sittings.
package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"connectrpc.com/connect"
	"golang.org/x/sync/semaphore"

	"github.com/cryptgraph/cryptgraph/internal/cloud/hall"
	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// stopGrace is how long a server that stops lets uploads go on.
const stopGrace = 10 * time.Second

// A Server is the cloud's side.
type Server struct {
	config    Config
	listener  net.Listener
	store     *store.Store
	tokens    tokens
	uploads   uploads
	inspector *inspector
	runs      *runs
	hall      *hall.Hall
	memory    *semaphore.Weighted
	metrics   *metrics
	// calls is held for reading by each call, so that Serve can outlast them all.
	calls sync.RWMutex
}

// New opens the server's folder, listens, and writes [Server.AccessFile].
// Call [Server.Serve] next, which also releases all that.
func New(config Config) (*Server, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	build() // now, before an upgrade can replace the file
	s := &Server{config: config, memory: semaphore.NewWeighted(config.Memory)}
	if s.store, err = store.Open(config.Dir); err != nil {
		return nil, err
	}
	s.tokens.byDigest, s.uploads.active = map[access.Digest]*token{}, map[item]*upload{}
	s.inspector, s.metrics = newInspector(s.store, config.Log), newMetrics(s)
	if s.runs, err = loadRuns(s.store, config, s.metrics); err == nil {
		err = s.loadTokens()
	}
	if err == nil {
		err = s.openHall()
	}
	if err == nil {
		err = s.listen()
	}
	if err != nil {
		return nil, errors.Join(err, s.store.Close())
	}
	return s, nil
}

// AccessFile returns the path of access.json.
func (s *Server) AccessFile() string { return filepath.Join(s.config.Dir, "access.json") }

func (s *Server) listen() error {
	token, own, err := access.Identity(filepath.Join(s.config.Dir, "identity.json"))
	if err != nil {
		return err
	}
	s.tokens.add(wire.Operator, access.Grant{Scope: access.Graphs, Digest: access.DigestOf(token)})
	if s.config.Certificate == nil {
		s.config.Certificate = &own
	}
	if s.listener, err = net.Listen("tcp", s.config.Listen); err != nil {
		return fmt.Errorf("%w: choose another address with --listen", err)
	}
	if s.config.Advertise == "" {
		s.config.Advertise = dialable(s.listener.Addr().(*net.TCPAddr))
	}
	if err := access.Write(s.AccessFile(), s.config.Advertise, token, *s.config.Certificate); host.IsFull(err) {
		// Only a server that runs lets owners delete their graphs.
		s.config.Log.Error().Err(err).Msg("access file not written: use a copy of it, with the address below")
	} else if err != nil {
		return errors.Join(err, s.listener.Close())
	}
	return nil
}

// dialable names the machine where the address stands for all its interfaces.
func dialable(address *net.TCPAddr) string {
	if host, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		return net.JoinHostPort(host, strconv.Itoa(address.Port))
	}
	return address.String()
}

// Serve serves until ctx ends, and then stops gracefully: runs are kept for the
// next start, and uploads get ten seconds to finish. It can be called once.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{
		Handler: s.routes(), HTTP2: http2Config(), ConnContext: withLink, ErrorLog: log.New(httpLog{s}, "", 0),
		TLSConfig:         &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{*s.config.Certificate}},
		ReadHeaderTimeout: wire.NetworkTimeout, IdleTimeout: s.config.Idle, MaxHeaderBytes: 16 << 10,
	}
	s.config.Log.Info().Stringer("listen", s.listener.Addr()).Str("address", s.config.Advertise).Str("access", s.AccessFile()).
		Int64("memory", s.config.Memory).Msg("listening")
	ctx, stop := context.WithCancel(ctx)
	served := make(chan error, 1)
	go func() {
		defer stop()
		served <- server.ServeTLS(linkListener{s.listener}, "", "")
	}()
	var inspecting sync.WaitGroup
	inspecting.Go(func() { s.inspector.run(ctx) })
	inspecting.Go(func() { build() }) // so that the first run need not wait for it
	s.tidy(ctx)
	inspecting.Wait()

	s.runs.suspendAll()
	s.hall.Close()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close() // only reports on the listener, which is closed
	}
	s.calls.Lock()
	s.config.Log.Info().Msg("stopped")
	err := <-served
	if errors.Is(err, http.ErrServerClosed) {
		err = nil
	}
	return errors.Join(err, s.store.Close())
}

// tidy expires runs and uploads, and gives memory back to the system, until ctx ends.
func (s *Server) tidy(ctx context.Context) {
	tick := time.NewTicker(min(max(s.config.Expire/4, time.Millisecond), 5*time.Second))
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			s.expireFiles()
			if runs, sittings := s.runs.sweep(), s.hall.Sweep(); runs || sittings {
				// Pools of ciphertexts survive one collection.
				debug.FreeOSMemory()
				debug.FreeOSMemory()
			}
		}
	}
}

// expireFiles removes the unfinished uploads and the cancelled runs that are too
// old. What it cannot read or remove waits for the next time.
func (s *Server) expireFiles() {
	accounts, _ := s.store.Accounts()
	before := time.Now().Add(-s.config.Expire)
	for _, a := range accounts {
		_ = a.ForgetCancelled(before)
		partials, _ := a.Partials()
		for _, p := range partials {
			if p.Touched.Before(before) && s.uploads.discard(item{a, p.Name}) {
				s.config.Log.Info().Str("token", a.Name()).Str("graph", p.Name).Msg("upload expired")
			}
		}
	}
}

// A service is a server's answers to the calls.
type service struct{ *Server }

func refuse(code connect.Code, format string, args ...any) error {
	return connect.NewError(code, fmt.Errorf(format, args...))
}

// An httpLog takes the lines of net/http, such as those of failed handshakes.
type httpLog struct{ *Server }

func (l httpLog) Write(line []byte) (int, error) {
	l.config.Log.Warn().Msg(string(bytes.TrimSpace(line)))
	return len(line), nil
}
