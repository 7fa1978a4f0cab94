package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/sandbox"
)

// table exports results as CSV, and gives each row by its headings.
func (p *project) table(args ...string) []map[string]string {
	p.Helper()
	text := p.run(append([]string{"export"}, args...)...).exits(0).stdout.String()
	records, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(text, "\ufeff"))).ReadAll()
	if err != nil {
		p.Fatal(err)
	}
	var rows []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, heading := range records[0] {
			row[heading] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestCappedPagesLoseNothing(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{PageCap: 25, KBEntries: 130})
	p := newProject(t)
	p.plan(url, block(`credential "wskey_v1" "main"`, `key = env("KEY")`, `send_in = "query"`, unlimited),
		job("entries", `for_each = ["all", "nohits"]`, `url = "SERVER/webservices/kb/rest/entries/search"`,
			`query = { alt = "json", q = each.value }`, "items = response.json.entries", "extract = { id = item.id }",
			block(`paginate "offset"`, `param = "startIndex"`, "first = 1", `size_param = "itemsPerPage"`, "size = 50",
				`total = response.json["os:totalResults"]`)))
	p.apply().exits(0)
	rows, ids := p.table("out.jsonl"), map[string]bool{}
	for _, row := range rows {
		ids[row["id"]] = true
	}
	equal(t, "rows, with one for the search that found nothing", len(rows), 131)
	equal(t, "different ids", len(ids), 131)
	equal(t, "requests", server.Stats().Requests, 6+1)
}

func TestFailedPageIsRetriedFromThere(t *testing.T) {
	t.Parallel()
	server := startMock(t, func(w http.ResponseWriter, r *http.Request, _ int) {
		page, _ := strconv.Atoi(r.URL.Path[len("/page/"):])
		if page < 5 {
			w.Header().Set("Link", fmt.Sprintf(`</page/%d>; rel="next"`, page+1))
		}
		fmt.Fprintf(w, `[{"n":%d}]`, page)
	})
	p := newProject(t)
	limited := func(pages string) {
		p.plan(server.URL, v2(unlimited), job("list", `url = "SERVER/page/1"`, "items = response.json",
			block(`paginate "link"`, "next = response.links.next", "max_pages = "+pages)))
	}
	limited("3")
	p.apply().exits(1, "reached max_pages (3) with more to come")
	limited("10")
	p.apply("--retry-failed").exits(0, "2 requests")
	var numbers []string
	for _, row := range p.table("out.jsonl") {
		numbers = append(numbers, row["n"])
	}
	equal(t, "records", strings.Join(numbers, " "), "1 2 3 4 5")

	lines := strings.SplitAfter(p.read("out.jsonl"), "\n")
	p.write("out.jsonl", strings.Join(slices.Delete(lines, 1, 2), ""))
	p.apply("--resume").exits(0, "4 requests")
	equal(t, "records after a line was deleted", len(p.table("out.jsonl")), 5)
}

func TestBytesGoInAndOutExactly(t *testing.T) {
	t.Parallel()
	const (
		record = "{\"id\":12345678901234567890,\"title\":\"Cafe\u0301\",\"price\":1.10}"
		marc   = "00042nam a2200037 a 4500\x1e\x1faCafe\u0301\x1e\x1d"
		sent   = "line one\r\nCafe\u0301 \xff\x00"
	)
	var received atomic.Value
	server := startMock(t, func(w http.ResponseWriter, r *http.Request, _ int) {
		switch r.URL.Path {
		case "/json":
			w.Header().Set("Content-Encoding", "gzip")
			packed := gzip.NewWriter(w)
			defer packed.Close()
			fmt.Fprint(packed, record)
		case "/latin":
			w.Header().Set("Content-Type", "application/json; charset=ISO-8859-1")
			fmt.Fprint(w, "{\"title\":\"Caf\xe9\"}")
		default:
			body, _ := io.ReadAll(r.Body)
			received.Store(string(body))
			w.Header().Set("Content-Type", "application/marc")
			fmt.Fprint(w, marc)
		}
	})
	p := newProject(t)
	p.write("record.mrc", sent)
	p.plan(server.URL, v2(unlimited),
		job("json", `url = "SERVER/json"`, "extract = { id = response.json.id, title = response.json.title }"),
		job("latin", `url = "SERVER/latin"`, "extract = { title = response.json.title }"),
		job("marc", `url = "SERVER/marc"`, `method = "PUT"`, `body_file = "record.mrc"`))
	p.apply().exits(0)
	equal(t, "body received", received.Load(), any(sent))
	for _, r := range p.results() {
		want := map[string]string{"json": record, "latin": "{\"title\":\"Caf\xe9\"}", "marc": marc}[r.Job]
		equal(t, "body of "+r.Job, string(r.Body)+string(r.BodyBase64), want)
	}
	row := p.table("out.jsonl", "--job", "json")[0]
	equal(t, "extracted", row["id"]+" "+row["title"], "12345678901234567890 Cafe\u0301")
	equal(t, "extracted from Latin-1", p.table("out.jsonl", "--job", "latin")[0]["title"], "Caf\u00e9")
	equal(t, "raw export", p.run("export", "out.jsonl", "--job", "marc", "--format", "raw").exits(0).stdout.String(), marc)
}

func TestAnswersThatOnlyLookLikeSuccess(t *testing.T) {
	t.Parallel()
	const page = "<html><title>Please log in</title></html>"
	server := startMock(t, func(w http.ResponseWriter, r *http.Request, nth int) {
		switch r.URL.Path {
		case "/echo/1":
			fmt.Fprint(w, `{"success":false,"message":"record is locked"}`)
		case "/echo/2":
			fmt.Fprint(w, page)
		default:
			fmt.Fprintf(w, `{"success":true,"busy":%t}`, nth < 3)
		}
	})
	p := newProject(t)
	p.rows(3)
	checks := []string{
		block("assert", "condition = response.json.success", "error_message = response.json.message"),
		block("retry", `min_wait = "1ms"`, "when = response.json.busy"), "extract = { title = response.json.titel }",
	}
	p.plan(server.URL, v2(unlimited), echoRows(checks...))
	p.apply("--quiet").exits(1, "1 × record is locked", "expected JSON, but the response is an HTML page",
		"response.json.titel", "Fields seen there: ")
	for _, r := range p.results() {
		want := map[int]string{2: "assert 1 ", 3: "response 1 " + page, 4: " 3 "}[r.Row]
		equal(t, r.id(), fmt.Sprintf("%s %d %s", r.Error.Kind, r.Attempts, r.BodyText), want)
	}

	// A write that was taken, though its answer cannot be read, must be safe from --retry-failed.
	p.plan(server.URL, v2(unlimited), echoRows(append(checks, post)...))
	p.apply("--overwrite").exits(1)
	p.expectOutcomes(map[string]int{"ok": 1, "assert": 1, "unknown_outcome": 1})
}

func TestBatchesPairEveryRowWithItsAnswer(t *testing.T) {
	t.Parallel()
	spellings := []string{"%d", "(OCoLC)%d", "(OCoLC)ocm%08d", "ocn%09d", "#%d", `=HYPERLINK("http://www.worldcat.org/oclc/%[1]d", "%[1]d")`}
	random := rand.New(rand.NewPCG(4, 4))
	var table bytes.Buffer
	rows := csv.NewWriter(&table)
	_ = rows.Write([]string{"OCLC Number", "Expected"})
	for range 1000 {
		number := 7000 + random.IntN(600)
		cell, want := fmt.Sprintf(spellings[random.IntN(len(spellings))], number), fmt.Sprint(number)
		switch {
		case random.IntN(20) == 0:
			cell, want = fmt.Sprintf("(OCoLC)VND11-B%d", number), "not an OCLC number"
		case number%100 == 13:
			want = "no answer"
		}
		_ = rows.Write([]string{cell, want})
	}
	rows.Flush()
	server := startMock(t, func(w http.ResponseWriter, r *http.Request, _ int) {
		numbers := strings.Split(r.URL.Query().Get("numbers"), ",")
		if len(numbers) > 10 {
			w.WriteHeader(http.StatusBadRequest)
		}
		var answers []string
		for _, number := range slices.Backward(numbers) {
			if !strings.HasSuffix(number, "13") {
				answers = append(answers, fmt.Sprintf(`{"requested":%s,"current":"%[1]s"}`, number))
			}
		}
		fmt.Fprintf(w, `{"list":[%s]}`, strings.Join(answers, ","))
	})
	p := newProject(t)
	p.write("rows.csv", table.String())
	p.plan(server.URL, v2(unlimited), rowsInput, job("current", "for_each = input.rows", `url = "SERVER/current"`,
		`query = { numbers = join(",", batch.keys) }`, "items = response.json.list", "extract = { current = item.current }",
		block("batch", "size = 10", "key = oclc_number(each.value.oclc_number)", "match = item.requested")))
	p.apply("--limit", "333").exits(1)
	p.apply("--resume").exits(1)
	between(t, "requests", server.total(), 85, 100)

	sent, _ := csv.NewReader(&table).ReadAll()
	exported := p.table("out.jsonl")
	if len(exported) != 1000 {
		t.Fatalf("the export has %d rows", len(exported))
	}
	for i, row := range exported {
		want := sent[i+1][1]
		equal(t, "row in its place", row["Expected"], want)
		if _, err := strconv.Atoi(want); err == nil {
			equal(t, "answer", row["current"]+row["error"], want)
		} else {
			contains(t, row["error"], want)
		}
	}
}
