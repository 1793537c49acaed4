package wire

import (
	"net/http"
	"time"
)

const (
	// MaxOwnerMessage bounds a message of the owner.
	MaxOwnerMessage = 4 << 20
	// MaxCloudMessage is larger, since a batch on a dense graph holds public vectors.
	MaxCloudMessage = 16 << 20
	// NetworkTimeout is how long either side waits for a handshake or a ping.
	NetworkTimeout = 15 * time.Second
)

// HTTP2 suits messages of hundreds of kilobytes, and finds a dead peer by pings.
func HTTP2() *http.HTTP2Config {
	return &http.HTTP2Config{
		MaxReadFrameSize: 1 << 20, MaxReceiveBufferPerStream: 4<<20 - 1, MaxReceiveBufferPerConnection: 4<<20 - 1,
		SendPingTimeout: NetworkTimeout, PingTimeout: NetworkTimeout,
	}
}
