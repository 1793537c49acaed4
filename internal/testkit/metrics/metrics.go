// Package metrics reads a server's metrics, as a scraper does.
package metrics

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
)

// Of returns what the server of an access file answers.
func Of(t testing.TB, accessFile string) string {
	t.Helper()
	file, err := access.Read(accessFile)
	require.NoError(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://"+file.Address+"/metrics", nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+file.Token)
	response, err := (&http.Transport{TLSClientConfig: file.TLS(), DisableKeepAlives: true}).RoundTrip(request)
	require.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return string(text)
}
