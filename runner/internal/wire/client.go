// Package wire sends each HTTP request exactly once.
//
// http.Transport resends a request when a kept-alive connection dies, with the same nonce and unseen by the limiter
// and the quota. So this package pools connections itself, and speaks only HTTP/1.1, since HTTP/2 has a resend loop
// of its own. It follows no redirect.
package wire

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"
)

const (
	maxIdle = time.Minute
	// A server may close an idle connection just as a request goes out, which would leave a write in doubt.
	maxIdleForWrite = time.Second
	// maxPooled bounds the open files of a plan whose rows choose among many hosts.
	maxPooled = 4096
)

// A Client is safe for concurrent use.
type Client struct {
	transport *http.Transport
	divertTo  string

	mu     sync.Mutex
	idle   map[origin][]idleConn // the latest last
	pooled int
}

type origin struct{ scheme, host string }

type idleConn struct {
	*http.ClientConn
	since time.Time
}

// New makes a client. If divertTo is set, every request goes to that address in plain HTTP, whatever its URL.
func New(divertTo string) *Client {
	transport := &http.Transport{
		Protocols:              new(http.Protocols),
		DialContext:            (&net.Dialer{KeepAlive: 30 * time.Second}).DialContext,
		OnProxyConnectResponse: checkTunnel,
		MaxResponseHeaderBytes: 1 << 20,
	}
	transport.Protocols.SetHTTP1(true)
	if divertTo == "" {
		transport.Proxy = http.ProxyFromEnvironment
	}
	return &Client{transport: transport, divertTo: divertTo, idle: map[origin][]idleConn{}}
}

// checkTunnel makes a proxy's refusal look like any other failure to get through it.
func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	return &net.OpError{Op: "proxyconnect", Net: "tcp", Err: errors.New("the proxy answered " + resp.Status)}
}

// An Answer is as much of a response as arrived.
type Answer struct {
	// Left is false only if it is certain that the server saw nothing.
	Left   bool
	Status int // 0 if no response began
	Header http.Header
	Body   []byte // decompressed; nil after an error
}

// Do sends req and reads up to maxBody bytes of the response. Set once for a request that could not be repeated.
func (c *Client) Do(req *http.Request, maxBody int64, once bool) (Answer, error) {
	to := origin{req.URL.Scheme, req.URL.Host}
	if c.divertTo != "" {
		to = origin{"http", c.divertTo}
	}
	conn := c.reuse(to, once)
	if conn == nil {
		var err error
		if conn, err = c.dial(req.Context(), to); err != nil {
			return Answer{}, err
		}
	}
	answer := Answer{Left: true}
	resp, err := conn.RoundTrip(req)
	if err == nil {
		answer.Status, answer.Header = resp.StatusCode, resp.Header
		answer.Body, err = readBody(resp, maxBody)
		resp.Body.Close()
	}
	if err != nil || resp.Close || !c.keep(to, conn) {
		conn.Close()
	}
	return answer, err
}

func (c *Client) dial(ctx context.Context, to origin) (*http.ClientConn, error) {
	u := url.URL{Host: to.host}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[to.scheme])
	return c.transport.NewClientConn(ctx, to.scheme, net.JoinHostPort(u.Hostname(), port))
}

func (c *Client) reuse(to origin, once bool) *http.ClientConn {
	limit := maxIdle
	if once {
		limit = maxIdleForWrite
	}
	for {
		conn, ok := c.pop(to)
		if !ok {
			return nil
		}
		if time.Since(conn.since) < limit && conn.Reserve() == nil {
			return conn.ClientConn
		}
		conn.Close()
	}
}

func (c *Client) pop(to origin) (idleConn, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	conns := c.idle[to]
	if len(conns) == 0 {
		return idleConn{}, false
	}
	c.idle[to] = conns[:len(conns)-1]
	c.pooled--
	return conns[len(conns)-1], true
}

func (c *Client) keep(to origin, conn *http.ClientConn) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pooled == maxPooled {
		return false
	}
	c.idle[to] = append(c.idle[to], idleConn{conn, time.Now()})
	c.pooled++
	return true
}

// Close closes the idle connections.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conns := range c.idle {
		for _, conn := range conns {
			conn.Close()
		}
	}
	clear(c.idle)
	c.pooled = 0
}
