package remote_test

import (
	"context"
	"encoding/binary"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// A resizer is the answer to a call of Run, with the last frame of each payload resized.
type resizer struct {
	io.ReadCloser
	by   int
	next []byte
}

func (r *resizer) Read(b []byte) (int, error) {
	if len(r.next) == 0 {
		head := make([]byte, 5)
		if _, err := io.ReadFull(r.ReadCloser, head); err != nil {
			return 0, err
		}
		body := make([]byte, binary.BigEndian.Uint32(head[1:]))
		if _, err := io.ReadFull(r.ReadCloser, body); err != nil {
			return 0, err
		}
		var m pb.CloudMessage
		if head[0] == 0 && proto.Unmarshal(body, &m) == nil && 0 < len(m.GetData()) && len(m.GetData()) < wire.FrameBytes {
			data := make([]byte, len(m.GetData())+r.by)
			copy(data, m.GetData())
			body = must(proto.Marshal(&pb.CloudMessage{Kind: &pb.CloudMessage_Data{Data: data}}))
		}
		r.next = append(binary.BigEndian.AppendUint32(head[:1], uint32(len(body))), body...)
	}
	n := copy(b, r.next)
	r.next = r.next[n:]
	return n, nil
}

// dialResized returns a client whose payloads from the server are longer by so many bytes.
func (c *cloud) dialResized(by int) *remote.Client {
	client, address := c.http("")
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(address)))
	proxy.Transport, proxy.FlushInterval, proxy.ErrorLog = client.Transport, -1, log.New(io.Discard, "", 0)
	proxy.ModifyResponse = func(r *http.Response) error {
		if strings.HasSuffix(r.Request.URL.Path, "/Run") {
			r.Body = &resizer{ReadCloser: r.Body, by: by}
		}
		return nil
	}
	front := httptest.NewUnstartedServer(proxy)
	front.EnableHTTP2 = true
	front.StartTLS()
	c.t.Cleanup(front.Close)
	return c.dialWith(func(f *access.File) {
		f.Address = front.Listener.Addr().String()
		f.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw}))
	})
}

func TestDataOfTheWrongLengthIsAnError(t *testing.T) {
	c := newCloud(t, remote.Config{}).add("g", small)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	result, err := c.dialResized(0).Run(ctx, key(), job(ranking))
	wantRanks(t, result, err)
	for _, line := range []string{ranking, "degree"} {
		for _, by := range []int{-1, 1} {
			_, err := c.dialResized(by).Run(ctx, key(), job(line))
			require.ErrorIs(t, err, wire.ErrMalformed, "%s, %+d bytes", line, by)
		}
	}
}
