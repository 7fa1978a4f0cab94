package report

import (
	"encoding/xml"
	"fmt"
	"strings"
	"time"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/console"
	"github.com/wsbatch/wsbatch/runner"
)

type totals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type testSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	totals
	Suite testSuite `xml:"testsuite"`
}

type testSuite struct {
	totals
	Cases []testCase `xml:"testcase"`
}

type testCase struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Time    string   `xml:"time,attr"`
	Failure *finding `xml:"failure"`
	Error   *finding `xml:"error"`
	Skipped *finding `xml:"skipped"`
	Output  string   `xml:"system-out,omitempty"`
}

// A finding has its text twice, since some viewers show only the attribute and others only the content.
type finding struct {
	Type    string `xml:"type,attr,omitempty"`
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func found(kind, text string) *finding {
	text = console.Clean(text)
	message, _, _ := strings.Cut(text, "\n")
	return &finding{Type: kind, Message: message, Text: text}
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

// ChecksJUnit has a test case for each credential.
func ChecksJUnit(results []runner.CheckResult, sandbox bool) ([]byte, error) {
	var cases []testCase
	var elapsed time.Duration
	for _, r := range results {
		c := testCase{Class: "credential", Name: r.Credential, Time: seconds(r.Duration), Output: console.Clean(r.Tested)}
		if elapsed += r.Duration; r.OK {
			c.Output += "\n" + console.Clean(r.Message)
		} else {
			c.Failure = found(string(r.Problem), problemNames[r.Problem]+": "+r.Message)
		}
		cases = append(cases, c)
	}
	return junit("wsbatch check", sandbox, cases, elapsed)
}

// RunJUnit has a test case for each job, since a million rows would swamp a CI page, and one for each early stop.
func RunJUnit(s *runner.Summary, sandbox bool) ([]byte, error) {
	var cases []testCase
	for _, job := range s.Jobs {
		counts := fmt.Sprintf("%s ok, %s failed, %s left", number(job.OK), number(job.Failed), number(job.Left))
		c := testCase{Class: "job", Name: job.Name, Time: seconds(job.Elapsed), Output: counts}
		switch {
		case job.Failed > 0:
			c.Failure = found(job.Causes[0].Kind, counts+"\n"+causeLines(job, len(job.Causes)).String())
		case job.BlockedBy != "":
			c.Skipped = found("", fmt.Sprintf("it waits for job %q, which has not wholly succeeded", job.BlockedBy))
		case job.Left > 0 && len(s.Stops) > 0:
			c.Skipped = found("", "the run stopped early: "+counts)
		}
		cases = append(cases, c)
	}
	for i, stop := range s.Stops {
		name := fmt.Sprintf("stop %d: %s", i+1, stop.Reason)
		cases = append(cases, testCase{Class: "run", Name: name, Time: seconds(0), Error: found(string(stop.Reason), stopText(stop))})
	}
	return junit("wsbatch apply", sandbox, cases, s.Elapsed)
}

// RefusalJUnit reports a command that could not start, so that CI does not show an earlier report in its place.
func RefusalJUnit(command string, sandbox bool, err error) ([]byte, error) {
	return junit(command, sandbox, []testCase{{Class: "run", Name: "start", Time: seconds(0), Error: found("refused", err.Error())}}, 0)
}

func junit(name string, sandbox bool, cases []testCase, elapsed time.Duration) ([]byte, error) {
	if sandbox {
		name += " --sandbox"
	}
	sum := totals{Name: name, Tests: len(cases), Time: seconds(elapsed)}
	for _, c := range cases {
		switch {
		case c.Failure != nil:
			sum.Failures++
		case c.Error != nil:
			sum.Errors++
		case c.Skipped != nil:
			sum.Skipped++
		}
	}
	body, err := xml.MarshalIndent(testSuites{totals: sum, Suite: testSuite{sum, cases}}, "", "  ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, body), err
}
