package remote_test

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"connectrpc.com/connect"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func (c *cloud) raw() pb.CloudClient { return pb.NewCloudClient(c.http(c.token())) }

// issue returns the same server as a new named token sees it.
func (c *cloud) issue(name string, scope pb.Scope) *cloud {
	file, named := must(access.Read(c.accessFile)), *c
	file.Token = must(c.raw().IssueToken(c.t.Context(), &pb.IssueRequest{Name: name, Scope: scope})).GetSecret()
	named.accessFile = filepath.Join(c.t.TempDir(), "access.json")
	check(c.t, os.WriteFile(named.accessFile, must(json.Marshal(file)), 0o600))
	named.Client = must(remote.Dial(named.accessFile))
	c.t.Cleanup(named.Close)
	return &named
}

// offer starts a call of Store, and returns the offset that the server asks for.
func offer(ctx context.Context, raw pb.CloudClient, name, path string) (*connect.BidiStreamForClientSimple[pb.StoreRequest, pb.StoreResponse], int64, error) {
	file := must(cgraph.Open(path, path))
	defer file.Close()
	stream := must(raw.Store(ctx))
	context.AfterFunc(ctx, func() { _, _ = stream.CloseRequest(), stream.CloseResponse() })
	_ = stream.Send(&pb.StoreRequest{Offer: &pb.Offer{Name: name, GraphId: file.Head.GraphID[:], Bytes: cgraph.Size(file.Head), Replace: true}}) // the answer has any error
	m, err := stream.Receive()
	return stream, m.GetReceived(), err
}

// uploadPart sends the start of a file, and leaves the call open until ctx ends.
func (c *cloud) uploadPart(ctx context.Context, name, path string) *connect.BidiStreamForClientSimple[pb.StoreRequest, pb.StoreResponse] {
	stream, _, err := offer(ctx, c.raw(), name, path)
	check(c.t, err)
	content := must(os.ReadFile(path))
	// The server takes the second only once it has written the first.
	for _, part := range [][]byte{content[:2<<20], content[2<<20:][:1]} {
		check(c.t, stream.Send(&pb.StoreRequest{Data: part}))
		must(stream.Receive())
	}
	return stream
}

func TestTokensSeeOnlyTheirOwn(t *testing.T) {
	c, file, ctx := newCloud(t, remote.Config{}), encrypt(t, small), t.Context()
	ann, bob, scraper := c.issue("ann", pb.Scope_GRAPHS), c.issue("Ann", pb.Scope_GRAPHS), c.issue("scraper", pb.Scope_METRICS)
	check(t, ann.Upload(ctx, file, "g"))
	ann.abandon(job(ranking), 2)
	ann.awaitRuns("waiting")
	run := must(ann.raw().ListRuns(ctx, &pb.Empty{})).GetRuns()[0].GetRun()
	ann.uploadPart(ctx, "part", file)
	other := must(os.ReadFile(encrypt(t, small)))

	// Each call goes for what is ann's, and reports whether it has seen any of it.
	const hidden, forbidden, fine = connect.CodeNotFound, connect.CodePermissionDenied, connect.Code(0)
	type attempt func(raw pb.CloudClient) (seen bool, err error)
	blind := func(_ any, err error) (bool, error) { return false, err }
	calls := []struct {
		name string
		want connect.Code
		try  attempt
	}{
		{"ListPrograms", fine, func(raw pb.CloudClient) (bool, error) { return blind(raw.ListPrograms(ctx, &pb.Empty{})) }},
		{"ListGraphs", fine, func(raw pb.CloudClient) (bool, error) {
			list, err := raw.ListGraphs(ctx, &pb.Empty{})
			return len(list.GetGraphs())+len(list.GetUploads())+len(list.GetUnchecked()) > 0, err
		}},
		{"ListRuns", fine, func(raw pb.CloudClient) (bool, error) {
			list, err := raw.ListRuns(ctx, &pb.Empty{})
			return len(list.GetRuns()) > 0, err
		}},
		{"FindRuns", fine, func(raw pb.CloudClient) (bool, error) {
			list, err := raw.FindRuns(ctx, run.GetJob())
			return len(list.GetRuns()) > 0, err
		}},
		{"ReadHead", hidden, func(raw pb.CloudClient) (bool, error) {
			stream := must(raw.ReadHead(ctx, &pb.GraphName{Name: "g"}))
			defer stream.Close()
			return stream.Receive(), stream.Err()
		}},
		{"Run", hidden, func(raw pb.CloudClient) (bool, error) {
			stream := must(raw.Run(ctx))
			defer func() { _, _ = stream.CloseRequest(), stream.CloseResponse() }()
			_ = stream.Send(&pb.OwnerMessage{Kind: &pb.OwnerMessage_Start{Start: &pb.Start{Run: run}}}) // the answer has any error
			return blind(stream.Receive())
		}},
		{"CancelRun", hidden, func(raw pb.CloudClient) (bool, error) { return blind(raw.CancelRun(ctx, &pb.RunID{Id: run.GetId()})) }},
		{"DeleteGraph", hidden, func(raw pb.CloudClient) (bool, error) { return blind(raw.DeleteGraph(ctx, &pb.GraphName{Name: "g"})) }},
		{"DeleteGraph", hidden, func(raw pb.CloudClient) (bool, error) {
			return blind(raw.DeleteGraph(ctx, &pb.GraphName{Name: "part"}))
		}},
		{"Store", fine, func(raw pb.CloudClient) (bool, error) {
			_, from, err := offer(ctx, raw, "part", file)
			return from > 0, err
		}},
		{"Upload", fine, func(raw pb.CloudClient) (bool, error) {
			stream := must(raw.Upload(ctx))
			_ = stream.Send(&pb.UploadRequest{Name: "g"})
			for frame := range slices.Chunk(other, 1<<20) {
				_ = stream.Send(&pb.UploadRequest{Data: frame})
			}
			return blind(stream.CloseAndReceive())
		}},
		{"ListTokens", forbidden, func(raw pb.CloudClient) (bool, error) { return blind(raw.ListTokens(ctx, &pb.Empty{})) }},
		{"IssueToken", forbidden, func(raw pb.CloudClient) (bool, error) {
			return blind(raw.IssueToken(ctx, &pb.IssueRequest{Name: "eve", Scope: pb.Scope_GRAPHS}))
		}},
		{"RevokeToken", forbidden, func(raw pb.CloudClient) (bool, error) {
			return blind(raw.RevokeToken(ctx, &pb.RevokeRequest{Name: "ann", Delete: true}))
		}},
	}
	tried := map[string]bool{}
	for name := range poolCalls { // TestTokensSeeOnlyTheirOwnPools tries these
		tried[name] = true
	}
	for _, call := range calls {
		tried[call.name] = true
		wants := map[*cloud]connect.Code{bob: call.want, scraper: forbidden}
		if call.want != forbidden {
			wants[c] = call.want
		}
		for who, want := range wants {
			if seen, err := call.try(who.raw()); seen || (err == nil) != (want == fine) || err != nil && connect.CodeOf(err) != want {
				t.Errorf("%s: seen is %v and the error %v; want %v", call.name, seen, err, want)
			}
		}
	}
	for methods, i := pb.File_remote_proto.Services().Get(0).Methods(), 0; i < methods.Len(); i++ {
		if name := string(methods.Get(i).Name()); !tried[name] {
			t.Errorf("%s is not tried with another's token", name)
		}
	}
	for who, want := range map[*cloud]int{c: http.StatusOK, scraper: http.StatusOK, ann: http.StatusForbidden} {
		if status, _ := c.get("/metrics", who.token()); status != want {
			t.Errorf("the metrics give status %d, want %d", status, want)
		}
	}

	if list := must(ann.raw().ListGraphs(ctx, &pb.Empty{})); len(list.GetUploads()) != 1 || list.GetUploads()[0].GetReceived() < 2<<20 {
		t.Errorf("ann's part of an upload is now %v", list.GetUploads())
	}
	first, result, err := ann.firstSuperstep(job(ranking))
	if wantRanks(t, result, err); first == 0 {
		t.Error("ann's run started over")
	}
}

func TestRevokingEndsCallsAndLasts(t *testing.T) {
	c, file, ctx := newCloud(t, remote.Config{}), encrypt(t, small), t.Context()
	ann, bob := c.issue("ann", pb.Scope_GRAPHS), c.issue("bob", pb.Scope_GRAPHS)
	check(t, ann.Upload(ctx, file, "g"))
	upload := ann.uploadPart(ctx, "part", file)
	j, revoke := job(ranking), sync.OnceFunc(func() { must(c.raw().RevokeToken(ctx, &pb.RevokeRequest{Name: "ann"})) })
	j.Observe = func(pregel.Step) { revoke() }
	_, err := ann.Run(ctx, key(), j)
	wantError(t, err, "token")
	_, err = upload.Receive()
	wantError(t, err, "revoked")
	_, err = ann.Graphs(ctx)
	wantError(t, err, "does not accept the token")

	c.stop()
	c.start()
	for who, want := range map[*cloud]int{ann: http.StatusUnauthorized, bob: http.StatusForbidden} {
		if status, _ := c.get("/metrics", who.token()); status != want {
			t.Errorf("after a restart a token gets status %d, want %d", status, want)
		}
	}
	c.issue("ann", pb.Scope_GRAPHS).awaitRuns("waiting")
	must(c.raw().RevokeToken(ctx, &pb.RevokeRequest{Name: "ann", Delete: true}))
	fresh := c.issue("ann", pb.Scope_GRAPHS)
	if fresh.awaitRuns(); len(must(fresh.Graphs(ctx))) > 0 {
		t.Error("a deleted token's graphs are back")
	}
}
