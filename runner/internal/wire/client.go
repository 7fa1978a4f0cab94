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
	ctx       context.Context
	transport *http.Transport
	divertTo  string

	mu     sync.Mutex
	idle   map[origin][]*conn // the latest last
	pooled int
}

type origin struct{ scheme, host string }

// New makes a client whose requests all end when ctx does. If divertTo is set, every request goes to that address in
// plain HTTP, whatever its URL.
func New(ctx context.Context, divertTo string) *Client {
	transport := &http.Transport{
		Protocols:              new(http.Protocols),
		DialContext:            dialSocket,
		OnProxyConnectResponse: checkTunnel,
		MaxResponseHeaderBytes: 1 << 20,
	}
	transport.Protocols.SetHTTP1(true)
	if divertTo == "" {
		transport.Proxy = http.ProxyFromEnvironment
	}
	return &Client{ctx: ctx, transport: transport, divertTo: divertTo, idle: map[origin][]*conn{}}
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

// Terms bound one request.
type Terms struct {
	Deadline time.Time
	// MaxBody is the most of the response to read, after decompression.
	MaxBody int64
	// Once is set for a request that could not be repeated.
	Once bool
}

// Do sends req and reads the response.
func (c *Client) Do(req *http.Request, terms Terms) (Answer, error) {
	to := origin{req.URL.Scheme, req.URL.Host}
	if c.divertTo != "" {
		to = origin{"http", c.divertTo}
	}
	conn := c.reuse(to, terms.Once)
	if conn == nil {
		var err error
		if conn, err = c.dial(to, terms.Deadline); err != nil {
			return Answer{}, err
		}
	}
	answer, reusable, err := conn.exchange(req, terms.Deadline, terms.MaxBody)
	if !reusable || !c.keep(to, conn) {
		conn.close()
	}
	if err != nil {
		err = cmp.Or(c.ctx.Err(), err)
	}
	return answer, err
}

func (c *Client) dial(to origin, deadline time.Time) (*conn, error) {
	ctx, cancel := context.WithDeadline(c.ctx, deadline)
	defer cancel()
	u := url.URL{Host: to.host}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[to.scheme])
	client, err := c.transport.NewClientConn(ctx, to.scheme, net.JoinHostPort(u.Hostname(), port))
	if err != nil {
		return nil, err
	}
	return newConn(c.ctx, client), nil
}

func (c *Client) reuse(to origin, once bool) *conn {
	limit := maxIdle
	if once {
		limit = maxIdleForWrite
	}
	for {
		conn := c.pop(to)
		if conn == nil || time.Since(conn.idleSince) < limit && conn.Reserve() == nil {
			return conn
		}
		conn.close()
	}
}

func (c *Client) pop(to origin) *conn {
	c.mu.Lock()
	defer c.mu.Unlock()
	conns := c.idle[to]
	if len(conns) == 0 {
		return nil
	}
	c.idle[to] = conns[:len(conns)-1]
	c.pooled--
	return conns[len(conns)-1]
}

func (c *Client) keep(to origin, conn *conn) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pooled == maxPooled {
		return false
	}
	conn.idleSince = time.Now()
	c.idle[to] = append(c.idle[to], conn)
	c.pooled++
	return true
}

// Close closes the idle connections.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conns := range c.idle {
		for _, conn := range conns {
			conn.close()
		}
	}
	clear(c.idle)
	c.pooled = 0
}
