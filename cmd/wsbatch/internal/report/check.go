package report

import (
	"encoding/json"
	"strings"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/console"
	"github.com/wsbatch/wsbatch/runner"
)

var problemNames = map[runner.Problem]string{
	runner.ProblemUnset:       "not set",
	runner.ProblemUntestable:  "nothing to test",
	runner.ProblemUnknownKey:  "unknown key",
	runner.ProblemWrongSecret: "wrong secret",
	runner.ProblemRejected:    "rejected",
	runner.ProblemPermission:  "missing scope or permission",
	runner.ProblemClock:       "skewed clock",
	runner.ProblemQuota:       "quota spent",
	runner.ProblemDNS:         "DNS trouble",
	runner.ProblemTLS:         "TLS trouble",
	runner.ProblemProxy:       "proxy trouble",
	runner.ProblemNetwork:     "no connection",
	runner.ProblemService:     "unexpected answer",
}

// Checks says how each credential fared.
func Checks(results []runner.CheckResult) string {
	var out lines
	for _, r := range results {
		headline := "FAIL " + r.Credential
		if r.OK {
			headline = "PASS " + r.Credential
		}
		if r.Problem != "" {
			headline += ": " + problemNames[r.Problem]
		}
		out = append(out, headline)
		if r.Tested != "" {
			out.add("     %s", console.Line(r.Tested))
		}
		out.add("     %s", strings.ReplaceAll(r.Message, "\n", "\n     "))
	}
	return out.String()
}

// ChecksJSON gives one line of JSON per credential.
func ChecksJSON(results []runner.CheckResult, sandbox bool) ([]byte, error) {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	for _, r := range results {
		err := encoder.Encode(struct {
			V          int            `json:"v"`
			Credential string         `json:"credential"`
			OK         bool           `json:"ok"`
			Problem    runner.Problem `json:"problem,omitempty"`
			Message    string         `json:"message"`
			Tested     string         `json:"tested,omitempty"`
			DurationMS int64          `json:"duration_ms"`
			Sandbox    bool           `json:"sandbox,omitempty"`
		}{1, r.Credential, r.OK, r.Problem, r.Message, r.Tested, r.Duration.Milliseconds(), sandbox})
		if err != nil {
			return nil, err
		}
	}
	return []byte(text.String()), nil
}
