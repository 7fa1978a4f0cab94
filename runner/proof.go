package runner

import (
	"context"
	"sync/atomic"

	"github.com/wsbatch/wsbatch/spec"
)

// hintsForProof is how many answers such as 404 stand in for one success. A gateway can give those without looking
// at the credential, so one says little.
const hintsForProof = 10

// A proof says that requests get past authentication. Until they do they go one at a time, since a handful of
// failures locks a key. A credential has one, and so has each job, whose service may refuse what another accepts.
type proof struct {
	probe  chan struct{}
	proven atomic.Bool
	// Whoever holds the probe may use these.
	hints        int
	renewedToken bool
}

func newProof(probe chan struct{}, credential *spec.Credential) *proof {
	p := &proof{probe: probe}
	p.proven.Store(credential.Type == spec.None) // there is no key to lock
	return p
}

// A claim is one attempt's hold on the probe of a proof.
type claim struct {
	hold
	proof *proof
}

func (p *proof) claim() claim { return claim{hold{semaphore: p.probe}, p} }

// await returns once there is proof, or the attempt is the one to seek it.
func (c *claim) await(ctx context.Context) error {
	if c.proof.proven.Load() {
		return nil
	}
	err := c.take(ctx)
	if c.proof.proven.Load() {
		c.release()
	}
	return err
}

func (c *claim) allows() bool { return c.held || c.proof.proven.Load() }

// served counts an answer that was no refusal. Only a probe's counts: any other may be a late success of a token
// that has since been refused.
func (c *claim) served(status int) {
	if !c.held {
		return
	}
	if c.proof.hints++; status/100 == 2 || c.proof.hints == hintsForProof {
		c.proof.hints = 0
		c.proof.proven.Store(true)
	}
}
