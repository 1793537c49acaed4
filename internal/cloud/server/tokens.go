package server

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

var errRevoked = refuse(connect.CodeUnauthenticated, "the token has been revoked: ask the server's operator for a new access file")

var scopes = map[access.Scope]pb.Scope{access.Graphs: pb.Scope_GRAPHS, access.Metrics: pb.Scope_METRICS}

// A token is one that the server accepts.
type token struct {
	name   string
	scope  access.Scope
	valid  context.Context // ends when it is revoked
	revoke context.CancelFunc
	calls  sync.WaitGroup
}

// tokens knows a server's tokens, the operator's included.
type tokens struct {
	// changing is held throughout an issue or a revocation.
	changing sync.Mutex

	mu sync.Mutex
	// The time of a look-up can tell of a digest, and so nothing of a token.
	byDigest map[access.Digest]*token
}

func (ts *tokens) add(name string, grant access.Grant) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := &token{name: name, scope: grant.Scope}
	t.valid, t.revoke = context.WithCancel(context.Background())
	ts.byDigest[grant.Digest] = t
}

// enter returns the token with a secret, or nil. The call must end with its calls.Done.
func (ts *tokens) enter(secret string) *token {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.byDigest[access.DigestOf(secret)]
	if t != nil {
		t.calls.Add(1)
	}
	return t
}

func (ts *tokens) byName() map[string]*token {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	all := map[string]*token{}
	for _, t := range ts.byDigest {
		all[t.name] = t
	}
	return all
}

// remove refuses a token from now on, ends its calls, and waits for them.
func (ts *tokens) remove(t *token) {
	ts.mu.Lock()
	maps.DeleteFunc(ts.byDigest, func(_ access.Digest, other *token) bool { return other == t })
	ts.mu.Unlock()
	t.revoke()
	t.calls.Wait()
}

func (s *Server) loadTokens() error {
	grants, err := s.store.Grants(func(name string, why error) { s.config.Log.Warn().Str("token", name).Err(why).Msg("token skipped") })
	for name, grant := range grants {
		s.tokens.add(name, grant)
	}
	return err
}

// operator returns the caller if it is the operator.
func (s *Server) operator(ctx context.Context, call string) (*caller, error) {
	c := callerOf(ctx)
	if c.name != wire.Operator {
		return nil, s.forbid(c, call, "only the operator manages tokens: use the access.json in the server's folder")
	}
	return c, nil
}

func (s service) IssueToken(ctx context.Context, m *pb.IssueRequest) (*pb.IssueResponse, error) {
	c, err := s.operator(ctx, "IssueToken")
	if err != nil {
		return nil, err
	}
	if err := wire.CheckTokenName(m.GetName()); err != nil {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	}
	var scope access.Scope
	for known, number := range scopes {
		if number == m.GetScope() {
			scope = known
		}
	}
	if scope == "" {
		return nil, refuse(connect.CodeInvalidArgument, "a token is for graphs or for metrics: choose one")
	}
	s.tokens.changing.Lock()
	defer s.tokens.changing.Unlock()
	if s.tokens.byName()[m.GetName()] != nil {
		return nil, refuse(connect.CodeAlreadyExists, "the server has a token %q: revoke it first, which keeps its graphs, or choose another name", m.GetName())
	}
	secret, grant, err := s.store.Issue(m.GetName(), scope)
	if host.IsFull(err) {
		return nil, errNoRoom
	} else if err != nil {
		return nil, c.failure(err)
	}
	s.tokens.add(m.GetName(), grant)
	c.log.Info().Str("name", m.GetName()).Str("scope", string(scope)).Msg("token issued")
	return &pb.IssueResponse{Secret: secret, Token: s.describeToken(m.GetName(), scope)}, nil
}

func (s service) ListTokens(ctx context.Context, _ *pb.Empty) (*pb.Tokens, error) {
	c, err := s.operator(ctx, "ListTokens")
	if err != nil {
		return nil, err
	}
	accounts, err := s.store.Accounts()
	if err != nil {
		return nil, c.failure(err)
	}
	all := map[string]access.Scope{}
	for _, a := range accounts {
		all[a.Name()] = ""
	}
	for name, t := range s.tokens.byName() {
		all[name] = t.scope
	}
	list := &pb.Tokens{}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if t := s.describeToken(name, all[name]); t.GetScope() != pb.Scope_REVOKED || t.GetGraphs()+t.GetRuns() > 0 || t.GetBytes() > 0 {
			list.Tokens = append(list.Tokens, t)
		}
	}
	return list, nil
}

func (s *Server) describeToken(name string, scope access.Scope) *pb.Token {
	account := s.store.Account(name)
	graphs, _ := account.Graphs() // a folder that cannot be read shows as empty
	usage := account.Usage()
	return &pb.Token{Name: name, Scope: scopes[scope], Graphs: int32(len(graphs)), Runs: int32(len(s.runs.list(account))), Bytes: usage.Graphs + usage.Uploads}
}

func (s service) RevokeToken(ctx context.Context, m *pb.RevokeRequest) (*pb.Empty, error) {
	c, err := s.operator(ctx, "RevokeToken")
	if err != nil {
		return nil, err
	}
	name := m.GetName()
	if name == wire.Operator {
		return nil, refuse(connect.CodeInvalidArgument, "the operator's token cannot be revoked: to replace it, remove identity.json and restart the server")
	} else if err := wire.CheckTokenName(name); err != nil {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	}
	s.tokens.changing.Lock()
	defer s.tokens.changing.Unlock()
	// It is refused from now on even if the disk fails.
	err = s.store.Revoke(name)
	t := s.tokens.byName()[name]
	if t != nil {
		s.tokens.remove(t)
		c.log.Info().Str("name", name).Msg("token revoked")
	}
	account := s.store.Account(name)
	accounts, _ := s.store.Accounts() // what cannot be listed is not found
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, c.failure(err)
	} else if err != nil && t == nil && !slices.Contains(accounts, account) && len(s.hall.Pools(name)) == 0 {
		return nil, refuse(connect.CodeNotFound, "the server has no token %q: see 'cryptgraph token list'", name)
	}
	if !m.GetDelete() {
		return &pb.Empty{}, nil
	}
	for _, status := range s.runs.list(account) {
		s.runs.cancel(item{account, status.GetRun().GetId()}, errRevoked)
	}
	if err := errors.Join(account.Delete(), s.hall.Dismiss(name)); err != nil {
		return nil, c.failure(err)
	}
	c.log.Info().Str("name", name).Msg("token's graphs deleted")
	return &pb.Empty{}, nil
}
