package runner

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/wsbatch/wsbatch/spec"
)

// checkRetry is brief, since someone is waiting for the answer.
var checkRetry = spec.Retry{Attempts: 3, MinWait: 200 * time.Millisecond, MaxWait: 3 * time.Second, OnReplay: true}

// A CheckResult is the outcome of testing one credential. It holds no secret.
type CheckResult struct {
	Credential string
	OK         bool
	// Problem is empty if there is none. A clock that could be corrected for is a problem that still passes.
	Problem Problem
	// Message says what was found, and what to do about it.
	Message string
	// Tested is the request that was tried, if any.
	Tested   string
	Duration time.Duration
}

// Check tests each of a plan's credentials, and never sends a write. It uses the credential's check block; else, for
// OAuth, a token and its scopes; else the first read of a job.
//
// Of the options it takes StateDir, Sandbox and OnAttempt. If ctx ends, it returns the results so far and that error.
func Check(ctx context.Context, plan *spec.Plan, opts Options) ([]CheckResult, error) {
	c := newClient(ctx, &Options{StateDir: opts.StateDir, Sandbox: opts.Sandbox, OnAttempt: opts.OnAttempt})
	defer c.close()
	if err := c.connect(ctx, plan); err != nil {
		return nil, err
	}
	var results []CheckResult
	refused := map[[2]string]CheckResult{}
	for _, credential := range plan.Credentials {
		started, s := time.Now(), c.sessions[credential.Name]
		var result CheckResult
		if s == nil {
			result = CheckResult{Problem: ProblemUnset, Message: briefly(c.unresolved[credential.Name])}
		} else if earlier, ok := refused[s.pair()]; ok {
			result = CheckResult{Problem: earlier.Problem, Message: fmt.Sprintf(
				"It has the key and secret of credential %q, which were rejected. They were not sent again, so as not to lock the key.", earlier.Credential)}
		} else {
			s.key.cancel()
			s.key.start(ctx)
			result = s.check(plan)
			if result.Credential = credential.Name; result.Problem == ProblemUnknownKey || result.Problem == ProblemWrongSecret {
				refused[s.pair()] = result
			}
		}
		if ctx.Err() != nil {
			return results, ctx.Err()
		}
		result.Credential, result.Duration = credential.Name, time.Since(started)
		result.Message, result.Tested = c.scrub(result.Message), c.scrub(result.Tested)
		results = append(results, result)
	}
	return results, nil
}

func (s *session) pair() [2]string { return [2]string{s.credential.Key, s.credential.Secret} }

// briefly leaves the snippets out of diagnostics.
func briefly(err error) string {
	diagnostics, ok := errors.AsType[spec.Diagnostics](err)
	if !ok {
		return err.Error()
	}
	var details []string
	for _, d := range diagnostics {
		details = append(details, fmt.Sprintf("%s line %d: %s", d.File, d.Line, d.Detail))
	}
	return strings.Join(details, "\n")
}

func (s *session) check(plan *spec.Plan) CheckResult {
	job, call := s.testRequest(plan)
	if call == nil && s.oauth == nil {
		return CheckResult{Problem: ProblemUntestable, Message: "There is nothing to test it on: no job reads with it before a chain or write. " +
			`Add a block to it: check { url = "…" }.`}
	}
	job.Retry = checkRetry
	slot := hold{semaphore: s.key.slots}
	defer slot.release()
	e := s.newExchange(&job, s.newJobProof(), call, &slot)
	v := e.run()

	var result CheckResult
	if e.reply.url != "" {
		result.Tested = e.reply.method + " " + e.reply.url
	}
	switch stop := s.key.stopped.Load(); {
	case stop != nil && stop.Reason != Rejected:
		result.Problem, result.Message = ProblemQuota, sentence(stop.Message)
		if !stop.ContinueAt.IsZero() {
			result.Message += " Check again after " + stop.ContinueAt.UTC().Add(time.Minute).Format("2006-01-02 15:04 UTC.")
		}
	case v.action == abandon:
	case v.action != accept:
		problem, advice := e.diagnose()
		result.Problem, result.Message = problem, sentence(e.failure(v).Message)+". "+advice
	case len(e.token.MissingScopes) > 0:
		result.Problem, result.Message = ProblemPermission, sentence(missingScopes(e.token))
	case call == nil:
		result.OK, result.Message = true, "A token was granted for "+strings.Join(s.credential.Scopes, ", ")+"."
	default:
		result.OK, result.Message = true, fmt.Sprintf("The service answered %d.", e.reply.status())
		if skew, known := e.reply.serverSkew(); known && skew.Abs() > farClock && s.credential.Type == spec.WSKeyV2 {
			result.Problem, result.Message = ProblemClock, "It works, but "+skewAdvice(skew)
		}
	}
	return result
}

func sentence(text string) string {
	if text != "" && 'a' <= text[0] && text[0] <= 'z' {
		return strings.ToUpper(text[:1]) + text[1:]
	}
	return text
}

// testRequest gives a nil call if only a token, or nothing, can be tested.
func (s *session) testRequest(plan *spec.Plan) (spec.Job, *spec.Call) {
	var candidates []*spec.Job
	if s.credential.Check != nil {
		candidates = append(candidates, s.credential.Check)
	}
	for _, job := range plan.Jobs {
		if s.oauth == nil && job.Credential.Name == s.credential.Name && job.ReadOnly && job.Parent == nil {
			candidates = append(candidates, job)
		}
	}
	for _, job := range candidates {
		for call := range job.Calls(readable(job.Items())) {
			if call.Err == nil {
				return *job, call
			}
		}
	}
	return spec.Job{ReadOnly: true, Idempotent: true, Timeout: time.Minute}, nil
}

func readable(items iter.Seq2[*spec.Item, error]) iter.Seq[*spec.Item] {
	return func(yield func(*spec.Item) bool) {
		for item, err := range items {
			if err != nil || !yield(item) {
				return
			}
		}
	}
}
