package spec

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const batched = `query = { n = join(",", batch.keys) }
items = response.json
extract = { row = each.key, now = item.now }
batch {
  size  = 3
  key   = oclc_number(each.value.n)
  match = item.asked
}
assert { condition = item.now != null }
where = each.value.n != "skip"`

func TestBatchesGatherDistinctKeys(t *testing.T) {
	job := overRows("n\nocm1\njunk\n001\nskip\n2\n3\n4\n", batched).load(t).Jobs[0]
	var got []string
	for _, call := range callsOf(t, job) {
		line := call.Request.URL
		for _, item := range call.Items {
			line += " " + item.Key
			same(t, call.Fingerprint(item), job.Fingerprint(item))
		}
		got = append(got, line)
	}
	same(t, got, []string{" 3", "https://example.org/list?n=1%2C2%2C3 2 4 6 7", "https://example.org/list?n=4 8"})
}

func TestBatchAnswersArePairedWithRows(t *testing.T) {
	call := callsOf(t, overRows("n\n1\n(OCoLC)1\n2\n3\n", batched).load(t).Jobs[0])[0]
	outcomes := func(body string) (got []string) {
		for _, outcome := range call.Read(answer(body)).Outcomes {
			text := string(outcome.Rows)
			if outcome.Err != nil {
				text, _, _ = strings.Cut(outcome.Err.Error(), ":")
			}
			got = append(got, text)
		}
		return got
	}
	same(t, outcomes(`[{"asked":"2","now":null},{"asked":9,"now":9},{},{"asked":1,"now":10}]`),
		[]string{`[{"row":"2","now":10}]`, `[{"row":"3","now":10}]`, "this does not hold", `no answer for "3"`})
	same(t, outcomes(`[{"asked":[3,null,"2",3],"now":1},{"asked":3,"now":2}]`)[2:], []string{`[{"row":"4","now":1}]`, `[{"row":"5","now":1},{"row":"5","now":2}]`})
	for _, outcome := range call.Read(answer("<html>")).Outcomes {
		wantError(t, outcome.Err, "expected JSON")
	}
}

func TestOneKeyRepeatedDoesNotFillMemory(t *testing.T) {
	var sizes []int
	for _, call := range callsOf(t, overRows("n\n"+strings.Repeat("1\n", 1500), batched).load(t).Jobs[0]) {
		sizes = append(sizes, len(call.Items))
	}
	same(t, sizes, []int{1001, 499})
}

func TestAnEmptyBatchKeyFailsItsRow(t *testing.T) {
	calls := callsOf(t, oneJob(t, "for_each = [\"\", \"a\"]\nbody = jsonencode(batch.keys)\nbatch {\nsize = 5\nkey = each.value\n}"))
	wantError(t, calls[0].Err, "the batch key is empty")
	same(t, string(calls[1].Request.Body), `["a"]`)
	same(t, calls[1].Read(answer("done")).Outcomes, []Outcome{{}})
}

func TestChainsCarryTheirFirstRow(t *testing.T) {
	folder := overRows("Shelf Mark,#\n"+decomposed+",x\n", "items = response.json\nextract = { n = item.id }")
	folder["more.hcl"] = jobBlock("second", "for_each = job.j\nwhere = each.value.n != 0\nquery = { n = each.value.n, shelf = each.input.shelf_mark, c = each.input.column_2 }") +
		jobBlock("third", "for_each = job.second\nquery = { key = each.key, a = each.value.a, shelf = each.input.shelf_mark }")
	jobs := folder.load(t).Jobs
	next := func(job *Job, call *Call, page int, body string) []*Call {
		from, outcome := call.Items[0], call.Read(answer(body)).Outcomes[0]
		must(t, outcome.Err)
		return slices.Collect(job.Calls(job.ItemsFrom(ParentResult{Key: from.Key, Page: page, Row: from.Row, Input: from.Input(), Rows: outcome.Rows})))
	}
	second := next(jobs[1], callsOf(t, jobs[0])[0], 4, `[{"id":0},{"id":12345678901234567890}]`)
	same(t, []any{len(second), second[0].Request.URL}, []any{1, "https://example.org/list?n=12345678901234567890&shelf=Bronte%CC%88&c=x"})
	third := next(jobs[2], second[0], 1, `{"a":"b"}`)[0]
	item := third.Items[0]
	same(t, third.Request.URL, "https://example.org/list?key=2%2F4%2F2%2F1%2F1&a=b&shelf=Bronte%CC%88")
	same(t, []any{item.ParentKey, item.Row, string(item.Input())}, []any{"2/4/2", 2, fmt.Sprintf(`{"Shelf Mark":"%s","#":"x"}`, decomposed)})
}

func TestAChainFromAListGivesItsElementBack(t *testing.T) {
	jobs := files{"main.hcl": openCredential + jobBlock("a", `for_each = [{ value = 1 }, "text"]`) + jobBlock("b", "for_each = job.a\nbody = jsonencode(each.input)")}.load(t).Jobs
	var got []string
	for _, from := range itemsOf(t, jobs[0]) {
		for call := range jobs[1].Calls(jobs[1].ItemsFrom(ParentResult{Key: from.Key, Page: 1, Row: from.Row, Input: from.Input(), Rows: []byte(`[{}]`)})) {
			got = append(got, string(call.Request.Body))
		}
	}
	same(t, got, []string{`{"value":1}`, `"text"`})
}
