credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

job "names" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Row chooses a name | names in query
  query = { (each.value.title) = 1 }
  # error: Row chooses a name | names in headers
  headers = jsondecode(each.value.title)
}

job "names_by_loop" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Row chooses a name | names in query
  query = { for v in { a = each.value.title } : "x${v}" => 1 }
}

job "values" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Invalid query | it is an object
  query = { a = { b = 1 } }
  # error: Invalid headers | line break
  headers = { A = "one\ntwo" }
  # error: Invalid body | jsonencode()
  body = { a = 1 }
}

job "authentication" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Invalid query | only a credential block
  query = { wskey = "abc" }
  # error: Invalid headers | only a credential block
  headers = { authorization = "Bearer abc" }
}

job "ours" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Invalid headers | sets this header itself
  headers = { Host = "other.example.org" }
  # error: Duplicate name | list of values
  query = { a = 1, "a" = 2 }
  # error: Invalid body_file | cannot read "absent.xml"
  body_file = "absent.xml"
}

job "two_bodies" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  body       = each.key
  # error: Invalid body_file | one body
  body_file = each.key
}

job "template" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Cannot read the template | absent.tpl
  body = templatefile("absent.tpl", { title = each.value.title })
}
