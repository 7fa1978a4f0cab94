package runner_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/wsbatch/wsbatch/runner"
	"github.com/wsbatch/wsbatch/spec"
)

func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"title": "Record %s"}`, r.URL.Query().Get("number"))
	}))
	defer server.Close()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)

	plan, err := spec.Load("../testdata/runner", spec.Options{Variables: []spec.VariableSource{spec.Var("server", server.URL)}})
	if err != nil {
		log.Panic(err)
	}
	summary, err := runner.Run(context.Background(), plan, runner.Options{Out: filepath.Join(dir, "titles.jsonl"), StateDir: dir})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(summary.Jobs[0].OK, "ok")
	if err := runner.Export(os.Stdout, summary.Path, runner.ExportOptions{Format: "jsonl"}); err != nil {
		log.Panic(err)
	}
	// Output:
	// 2 ok
	// {"value":42,"title":"Record 42","status":200,"error":null}
	// {"value":43,"title":"Record 43","status":200,"error":null}
}
