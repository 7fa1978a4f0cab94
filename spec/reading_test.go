package spec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
)

func read(t *testing.T, body string, response *Response) Outcome {
	t.Helper()
	return callsOf(t, oneJob(t, body))[0].Read(response).Outcomes[0]
}

func TestRows(t *testing.T) {
	const feed = `<feed xmlns="urn:a" xmlns:b="urn:b"><entry id="1"><b:title>` + decomposed + `</b:title></entry><entry id="2"/></feed>`
	for name, c := range map[string]struct{ plan, body, want string }{
		"nothing asked":       {``, `<html>`, ``},
		"whole records":       {`items = response.json.a`, "{\"a\": [\n{\"z\": 1.50,\n\"b\": \"\\u00e9\"},\n7]}", `[{"z":1.50,"b":"\u00e9"},{"value":7}]`},
		"missing list":        {`items = response.json.a.b`, `{}`, `[]`},
		"lone record":         {`items = response.json.a`, `{"a":{"n":1}}`, `[{"n":1}]`},
		"written order":       {`extract = { z = item.a[1], key = each.key, s = response.status }` + "\nfor_each = [0]", `{"a":[1,2]}`, `[{"z":2,"key":"1","s":200}]`},
		"missing fields":      {`extract = { a = item.x.y[0], b = upper(item.x), c = length(item.x), d = item.x[*].y, e = [for x in item.x : x] }`, `{}`, `[{"a":null,"b":null,"c":0,"d":[],"e":[]}]`},
		"missing in text":     {`items = response.json` + "\n" + `extract = { a = "${item.id} / ${item.p}", b = format("%s %v", item.id, item.p), c = join("/", [item.id, item.p]) }`, `[{"id":1,"p":2},{"id":3}]`, `[{"a":"1 / 2","b":"1 2","c":"1/2"},{"a":null,"b":null,"c":null}]`},
		"missing in a list":   {`extract = { a = "%{for r in item}${r.p},%{endfor}", b = formatlist("%s", item[*].p), c = sum(item[*].p), d = coalesce(item[1].p, item[1].q), e = join("", compact(item[*].p)) }`, `[{"p":2},{}]`, `[{"a":null,"b":null,"c":null,"d":null,"e":"2"}]`},
		"text with a default": {`extract = { a = try("${item.p}!", "none"), b = "${coalesce(item.p, "?")}!" }`, `{}`, `[{"a":"none","b":"?!"}]`},
		"try":                 {`extract = { a = try(item.x, item.y), b = can(item.x), c = try(item.x, item.z), d = coalesce(item.x, "none") }`, `{"y":1}`, `[{"a":1,"b":false,"c":null,"d":"none"}]`},
		"odd names":           {`extract = { a = item["os:total"], b = item["a.b"], c = item["@id"], d = item["*"], e = item["#"] }`, `{"os:total":1,"a.b":2,"@id":3}`, `[{"a":1,"b":2,"c":3,"d":null,"e":null}]`},
		"20 digits":           {`extract = { a = item.n, b = item.n + 1, c = "n${item.n}", d = format("%v", item.n) }`, `{"n":12345678901234567890}`, `[{"a":12345678901234567890,"b":12345678901234567891,"c":"n12345678901234567890","d":"12345678901234567890"}]`},
		"accents":             {`extract = { plain = item.t, computed = trimspace(item.t) }`, `{"t":"` + decomposed + `"}`, `[{"plain":"` + decomposed + `","computed":"Brontë"}]`},
		"text and number":     {`extract = { a = item.s == 200, b = response.status == "200", c = item.s != 200.0, d = item.t == true, e = item.s == "200.0" }`, `{"s":"200","t":"TRUE"}`, `[{"a":true,"b":true,"c":false,"d":true,"e":false}]`},
		"only what is read":   {`extract = { a = upper(item.a), vast = item.n }`, `{"n":1e10000000,"a":"x"}`, `[{"a":"X","vast":1e10000000}]`},
		"splat":               {`extract = { a = join(";", item.list[*].n), b = item.list[*].x }`, `{"list":[{"n":1},{"n":2,"x":3}]}`, `[{"a":"1;2","b":[null,3]}]`},
		"computed object":     {`extract = { for k, v in item : upper(k) => v }`, `{"b":1,"a":2}`, `[{"A":2,"B":1}]`},
		"headers":             {`extract = { a = response.headers.etag, b = response.headers["ETag"], c = response.links.next, d = response.text }`, `x`, `[{"a":"1, 2","b":"1, 2","c":"/b,c","d":"x"}]`},
		"XML":                 {`items = xpath(response.xml, "//entry")` + "\n" + `extract = { id = xpath_text(item, "@id"), title = xpath_text(item, "title") }`, feed, `[{"id":"1","title":"` + decomposed + `"},{"id":"2","title":null}]`},
		"whole XML":           {`extract = { n = xpath_text(item, "count(//entry)") }`, feed, `[{"n":"2"}]`},
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, c.plan, answer(c.body, "ETag", "1", "ETag", "2", "Link", `</a>; title="; rel=next"; rel=prev, </b,c>; rel="last NEXT"`))
			must(t, got.Err)
			same(t, string(got.Rows), c.want)
		})
	}
}

func TestUnreadableResponses(t *testing.T) {
	const json, xml = `items = response.json.a`, `items = xpath(response.xml, "a")`
	for _, c := range []struct{ plan, body, want string }{
		{json, `<!DOCTYPE html><html><title>Sign in</title></html>`, `expected JSON, but the response is an HTML page ("Sign in")`},
		{`extract = { a = item.a }`, `<a/>`, "the response is XML"},
		{`extract = { a = upper(item.a) }`, `plain`, `text ("plain")`},
		{json, `{"a":[1,`, "cut-off JSON"},
		{json, ``, "the response is empty"},
		{json, "{\"a\":\"\xe9\"}", "not UTF-8"},
		{json, strings.Repeat("[", 1_000_000), "200 deep"},
		{`extract = { a = item.n + 0 }`, `{"n":1e10000000}`, "out of range"},
		{`extract = { a = item.n > 0 }`, `{}`, "coalesce()"},
		{`extract = { kind = item.n ? 1 : 2 }`, `{}`, "column kind: The condition value is null"},
		{`extract = { kind = !item.n }`, `{}`, "a default with coalesce() (main.hcl line 4)"},
		{`extract = { n = coalesce(isbn(item.n), item.absent) }`, `{"n":"x"}`, "column n: isbn: "},
		{xml, `{}`, "expected XML, but the response is JSON"},
		{xml, ` `, "the response is empty"},
		{xml, strings.Repeat("<a>", 1000), "200"},
		{xml, `<!DOCTYPE a [<!ENTITY e SYSTEM "main.hcl">]><a>&e;</a>`, "XML cannot be read"},
		{xml, `<a><b></a>`, "the response's XML cannot be read: "},
	} {
		got := read(t, c.plan, answer(c.body))
		wantError(t, got.Err, c.want)
		if _, isAssert := errors.AsType[AssertError](got.Err); isAssert || got.Rows != nil {
			t.Errorf("%s: got %+v", c.want, got)
		}
	}
	same(t, string(read(t, json, &Response{Status: http.StatusNoContent}).Rows), "[]")
}

func TestCharsets(t *testing.T) {
	const json, xml = `extract = { t = item.t }`, `extract = { t = xpath_text(response.xml, "/t") }`
	for _, c := range []struct{ plan, body, contentType string }{
		{json, "{\"t\":\"caf\xe9\"}", "application/json; charset=ISO-8859-1"},
		{json, `{"t":"café"}`, "application/json; charset=ISO-8859-1"},
		{json, "\ufeff{\"t\":\"café\"}", "application/json"},
		{json, wide(binary.LittleEndian, "\ufeff{\"t\":\"café\"}"), ""},
		{json, wide(binary.BigEndian, `{"t":"café"}`), "text/plain; charset=utf-16be"},
		{xml, "<?xml version=\"1.0\" encoding='windows-1252'?><t>caf\xe9</t>", "text/xml"},
	} {
		got := read(t, c.plan, answer(c.body, "Content-Type", c.contentType))
		must(t, got.Err)
		same(t, string(got.Rows), `[{"t":"café"}]`)
	}
}

func TestIsJSON(t *testing.T) {
	for body, want := range map[string]bool{"\n{}": true, `[]`: true, `42`: false, `{`: false, ``: false, "[\"\xe9\"]": false, "\ufeff[]": false} {
		same(t, answer(body).IsJSON(), want)
	}
	same(t, answer(`42`, "Content-Type", "application/json").IsJSON(), true)
}

func TestAsserts(t *testing.T) {
	const plan = `items = response.json.list
assert {
  condition     = response.json.success
  error_message = "refused: ${response.json.message}"
}
assert { condition = item.current != null }`
	for body, want := range map[string]error{
		`{"success":true}`:                           nil,
		`{"success":true,"list":[{"current":1}]}`:    nil,
		`{"success":false,"message":"locked"}`:       AssertError("refused: locked"),
		`{}`:                                         AssertError("this does not hold: response.json.success"),
		`{"success":true,"list":[{"current":1},{}]}`: AssertError("this does not hold: item.current != null"),
	} {
		if got := read(t, plan, answer(body)).Err; !errors.Is(got, want) {
			t.Errorf("%s: got %v, want %v", body, got, want)
		}
	}
	wantError(t, read(t, plan, answer(`{"success":"maybe"}`)).Err, "neither true nor false")
}

func TestWantsRetry(t *testing.T) {
	call := callsOf(t, oneJob(t, `retry { when = response.json.state == "busy" }`))[0]
	for body, want := range map[string]bool{`{"state":"busy"}`: true, `{}`: false, `<html>`: false} {
		same(t, call.WantsRetry(answer(body)), want)
	}
	same(t, callsOf(t, oneJob(t, ""))[0].WantsRetry(answer("")), false)
}

func TestWarnings(t *testing.T) {
	job := oneJob(t, "items = response.json.list\nextract = { a = item.titel, b = item.rare, c = try(item.optional, 0) }")
	call := callsOf(t, job)[0]
	same(t, job.Warnings(), nil)
	call.Read(answer(`{"list":[{"title":1,"\u001b":2}]}`))
	call.Read(answer(`{"list":[{"rare":null}]}`))
	call.Read(answer(`{}`))
	same(t, job.Warnings(), []string{"job \"j\": item.titel (main.hcl line 5) was missing from every response. Fields seen there: \ufffd, rare, title."})

	job = oneJob(t, `items = xpath(response.xml, "//entri")`)
	callsOf(t, job)[0].Read(answer(`<feed><entry/></feed>`))
	same(t, job.Warnings(), []string{`job "j": xpath(response.xml, "//entri") (main.hcl line 4) was missing from every response. Fields seen there: entry, feed.`})
}

func TestWarningsOnceAndOnlyForMistakes(t *testing.T) {
	const json, xml = `{"success":true}`, `<feed><title/></feed>`
	assert := func(condition string) string { return "assert { condition = " + condition + " }" }
	for _, c := range []struct{ plan, body, want string }{
		{`extract = { a = item.x, b = item.x, c = upper(item.x) }`, json, "item.x (main.hcl line 4) was missing"},
		{`items = response.xml.feed`, xml, `xpath_text(item, "NAME") for text. Elements seen there: feed, title.`},
		{assert(`response.json.sucess != false`), json, "response.json.sucess (main.hcl line 4) was missing from every response. Fields seen there: success."},
		{assert(`response.json.error == null && item.sucess != false`), json, "item.sucess"},
		{assert(`null == response.json.error || response.json.error.code == 0`), json, ""},
		{assert(`!can(item.error) && length(item.errors) == 0 && coalesce(item.fault, "none") == "none"`), json, ""},
		{assert(`xpath_text(item, "//error") == null && length(xpath(item, "//fault")) == 0`), xml, ""},
	} {
		job := oneJob(t, c.plan)
		must(t, callsOf(t, job)[0].Read(answer(c.body)).Outcomes[0].Err)
		if got := job.Warnings(); len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("%s: got %q, want %q", c.plan, got, c.want)
		}
	}
}

// A splat keeps its state in the shared syntax tree, where the race detector sees nothing wrong.
func TestSplatsInParallelKeepTheirOwnValues(t *testing.T) {
	var group sync.WaitGroup
	for n, call := range callsOf(t, oneJob(t, "for_each = range(8)\n"+`extract = { all = join("", item[*].n) }`)) {
		body := "[" + strings.Repeat(fmt.Sprintf(`{"n":"%d"},`, n), 50) + `{"n":""}]`
		want := fmt.Sprintf(`[{"all":%q}]`, strings.Repeat(fmt.Sprint(n), 50))
		group.Go(func() {
			for range 30 {
				same(t, string(call.Read(answer(body)).Outcomes[0].Rows), want)
			}
		})
	}
	group.Wait()
}

func TestReason(t *testing.T) {
	for body, want := range map[string]string{
		`{"type":"x","title":"Not found","detail":"No such\nrecord"}`:           "Not found: No such record",
		`{"title":"Invalid","detail":{"summary":"Bad number"}}`:                 "Invalid: Bad number",
		`{"error":{"errorMessage":"No\u001b[2J"}}`:                              "No\ufffd[2J",
		"{\"message\":\"Ferm\xe9\"}":                                            "Fermé",
		`<html><head><title>502 &amp; more</title></head><body>x</body></html>`: "502 & more",
		`<html><script>a<b</script><p>limit exceeded</p></html>`:                "limit exceeded",
		`<title>Forbidden</title><h1>Forbidden</h1><p>Too many</p>`:             "Forbidden: Too many",
		strings.Repeat("é", 400):                                                strings.Repeat("é", 150) + "…",
		``:                                                                      "",
	} {
		same(t, answer(body, "Content-Type", "text/plain; charset=latin1").Reason(), want)
	}
}
