package runner

import (
	"context"
	"errors"
	"net/url"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/redact"
	"github.com/wsbatch/wsbatch/runner/internal/wire"
	"github.com/wsbatch/wsbatch/spec"
)

// grace is how long requests in flight may take to finish after an interruption.
const grace = 5 * time.Second

// A client is all that Run and Check need to send requests.
type client struct {
	opts     *Options
	wire     *wire.Client
	secrets  redact.Set
	keys     []*key
	sessions map[string]*session // by credential
	// unresolved holds, by credential, why its secrets could not be read.
	unresolved map[string]error
	requests   atomic.Int64

	// flight is the context of requests, and outlasts the caller's by grace.
	flight context.Context
	land   func()

	// callbacks keeps the caller's callbacks from overlapping.
	callbacks sync.Mutex
}

func newClient(ctx context.Context, opts *Options) *client {
	c := &client{opts: opts, sessions: map[string]*session{}, unresolved: map[string]error{}}
	var divertTo string
	if opts.Sandbox != nil {
		divertTo = opts.Sandbox.Addr
	}
	flight, cancel := context.WithCancel(context.WithoutCancel(ctx))
	unwatch := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	c.flight, c.land = flight, func() { unwatch(); cancel() }
	c.wire = wire.New(flight, divertTo)
	return c
}

// connect reads every credential that it can, even one that will send nothing: it may set limits on a shared key.
func (c *client) connect(ctx context.Context, plan *spec.Plan) error {
	var ids []string
	byID := map[string][]*spec.Credential{}
	for _, declared := range plan.Credentials {
		credential, err := c.resolve(declared)
		if err != nil {
			c.unresolved[declared.Name] = err
			continue
		}
		id := credential.Key
		if credential.Type == spec.None {
			dir, _ := filepath.Abs(plan.Dir)
			id = filepath.Join(dir, credential.Name)
		}
		if byID[id] == nil {
			ids = append(ids, id)
		}
		byID[id] = append(byID[id], credential)
	}
	for _, id := range ids {
		k, err := newKey(id, c.opts.stateDir(plan), byID[id])
		if err != nil {
			return err
		}
		k.start(ctx)
		c.keys = append(c.keys, k)
		for _, credential := range byID[id] {
			c.secrets.Add(credential.Key, credential.Secret)
			c.sessions[credential.Name] = newSession(c, k, credential)
		}
	}
	return nil
}

func (c *client) resolve(declared *spec.Credential) (*spec.Credential, error) {
	sandbox := c.opts.Sandbox
	if sandbox == nil {
		return declared.Resolve()
	}
	standIn := *declared
	standIn.Key, standIn.Secret = sandbox.Key+"-"+url.QueryEscape(declared.Name), sandbox.Secret
	standIn.PrincipalID, standIn.PrincipalIDNS = sandbox.PrincipalID, sandbox.PrincipalIDNS
	standIn.TokenURL = ""
	return &standIn, nil
}

func (c *client) close() {
	c.land()
	c.wire.Close()
	var err error
	for _, k := range c.keys {
		k.cancel()
		err = errors.Join(err, k.ledger.Close())
	}
	if err != nil {
		c.warn("the quota count will be a little high: " + err.Error())
	}
}

func (c *client) scrub(text string) string {
	clean, _ := c.secrets.String(text, "")
	return clean
}

func (c *client) warn(message string) {
	if c.opts.OnWarning != nil {
		c.call(func() { c.opts.OnWarning(c.scrub(message)) })
	}
}

func (c *client) call(callback func()) {
	c.callbacks.Lock()
	defer c.callbacks.Unlock()
	callback()
}
