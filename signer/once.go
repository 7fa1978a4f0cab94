package signer

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
)

// errConnectionLost means that net/http thought a request safe to resend, and
// was stopped.
var errConnectionLost = errors.New("the connection was lost before the server answered")

// sendOnce sends req over one connection at most.
//
// When a reused connection dies, net/http takes another and resends the same
// headers, below every RoundTripper. A trace sees it take that connection,
// whatever wraps the http.Transport and whichever protocol it speaks.
func sendOnce(base http.RoundTripper, req *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(req.Context())
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) {
		if !connected.Swap(true) {
			return
		}
		cancel(errConnectionLost)
		// HTTP/2 looks at the context before it writes, and shares its
		// connection. HTTP/1 does neither.
		if !isHTTP2(info.Conn) {
			info.Conn.Close()
		}
	}}

	resp, err := base.RoundTrip(req.WithContext(httptrace.WithClientTrace(ctx, trace)))
	if err != nil {
		if errors.Is(context.Cause(ctx), errConnectionLost) {
			err = errConnectionLost
		}
		cancel(nil)
		return nil, err
	}
	if resp.Body == nil || resp.StatusCode == http.StatusSwitchingProtocols {
		cancel(nil) // there is no body that depends on the context
	} else {
		resp.Body = cancelingBody{ReadCloser: resp.Body, cancel: cancel}
	}
	return resp, nil
}

func isHTTP2(conn net.Conn) bool {
	tlsConn, ok := conn.(*tls.Conn)
	return ok && tlsConn.ConnectionState().NegotiatedProtocol == "h2"
}

// cancelingBody releases a request's context when its response is closed.
type cancelingBody struct {
	io.ReadCloser
	cancel context.CancelCauseFunc
}

func (b cancelingBody) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}
