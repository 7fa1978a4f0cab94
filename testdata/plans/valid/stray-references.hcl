# sends: GET https://local.example.org/$each.key?a=%7Beach.key%7D&b=each.value

credential "none" "open" {}

job "j" {
  credential = credential.open
  for_each   = ["a"]
  # warning: Reference is not filled in | write ${each.key}
  url = "https://local.example.org/$each.key"
  query = {
    # warning: Reference is not filled in | write ${each.key}
    a = "{each.key}"
    # warning: Reference is not filled in | write ${each.value}
    b = "each.value"
  }
  # warning: Reference is not filled in | write ${var.branch}
  # warning: Reference is not filled in | write ${local.id}
  headers = { X-Note = "{{ var.branch }} $(local.id)" }
  body    = "One of each. Reach.value, run.txt and $${each.key} are meant."
}
