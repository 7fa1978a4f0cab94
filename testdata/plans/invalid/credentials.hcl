# error: Unknown credential type | Did you mean "wskey_v2"?
credential "wskey_2" "typo" {}

# error: Missing attribute | needs secret
credential "wskey_v2" "half" {
  key = env("K")
}

credential "wskey_v1" "foreign" {
  # warning: Secret written in the plan | env("OCLC_KEY")
  key = "abc"
  # error: Unknown attribute | takes no "secret"
  secret = "def"
  # error: Unknown attribute | takes no "token_url"
  token_url = "nonsense"
  # error: Invalid send_in | "header" or "query"
  send_in = "body"
}

credential "oauth" "limits" {
  key    = env("K")
  secret = env("S")
  scopes = ["a"]
  # error: Invalid token_url | plain http
  token_url = "http://example.org/token"
  # error: Invalid rate | "10/s"
  rate = 10
  # error: Invalid quota | "50000/24h"
  quota = "0.5/h"
  # error: Invalid concurrency | whole number from 1
  concurrency = 0
  # error: Invalid burst | whole number from 1
  burst = 1.5
}

credential "none" "reach" {
  # error: Invalid hosts | no scheme or path
  hosts = ["https://example.org/"]
}

credential "none" "late" {
  # error: Function not available | declare a variable
  hosts = [env("HOST")]
  # error: Not available here | only by a job
  rate = run.started_at

  # error: Missing attribute | needs url
  check {}
}
