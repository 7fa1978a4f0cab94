credential "none" "open" {}

job "pull" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Error in function call | a while
  query = { since = run.last_success_at == null ? null : timeadd(run.last_success_at, "a while") }
}
