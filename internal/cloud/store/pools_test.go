package store

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

func TestAPoolsFolderAfterACrash(t *testing.T) {
	s, err := Open(t.TempDir())
	require.NoError(t, err)
	defer s.Close()
	pool, digest := s.Pool(pact.ID{1}), pact.ID{4}
	ended, open := pool.Sitting(pact.ID{2}), pool.Sitting(pact.ID{3})
	require.NoError(t, open.Begin(nil))
	message := filepath.Join(open.dir, "12-3-1-"+digest.String())
	for path, golden := range map[string]string{
		ended.dir + ".sitting": "v1.sitting", message: "v1.message", pool.certificate(): "v1.message", pool.graphPath(pact.ID{5}): "v1.message",
		// These are left over.
		filepath.Join(ended.dir, "0-1-0-"+digest.String()): "v1.message", pool.graphPath(pact.ID{6}): "v1.message",
		filepath.Join(open.dir, ".tmp-A"): "v1.message", filepath.Join(pool.sittings(), ".tmp-B", "C"): "v1.message",
	} {
		content, err := os.ReadFile(filepath.Join("testdata", golden))
		require.NoError(t, err)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, content, 0o600))
	}

	require.NoError(t, pool.Tidy(pact.ID{5}))
	minutes, _, err := ended.Minutes()
	require.NoError(t, err)
	assert.Equal(t, Minutes{Hellos: [][]byte{[]byte("north"), []byte("south")}, Ending: &Ending{
		Outcome: "refused", Why: "why", Quit: &pact.Stopped{Seat: 1, Message: []byte("quit")}, Round: 7, Batch: pact.ID{3},
	}}, minutes)
	_, _, err = open.Minutes()
	require.NoError(t, err)

	slot := pact.Slot{Round: 12, Kind: pact.Answer, Seat: 1}
	messages, err := open.Messages()
	require.NoError(t, err)
	assert.Equal(t, map[pact.Slot]pact.ID{slot: digest}, messages)
	m, err := open.Open(slot, digest)
	require.NoError(t, err)
	defer m.Close()
	content, err := io.ReadAll(m)
	require.NoError(t, err)
	assert.Equal(t, "an answer", string(content))

	var left []string
	require.NoError(t, filepath.WalkDir(pool.dir, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			left = append(left, path)
		}
		return err
	}))
	assert.ElementsMatch(t, []string{ended.dir + ".sitting", open.dir + ".sitting", message, pool.certificate(), pool.graphPath(pact.ID{5})}, left)
}
