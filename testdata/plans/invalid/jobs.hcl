credential "none" "open" {}

# error: Missing attribute | needs credential
# error: Missing attribute | needs url
job "empty" {}

job "references" {
  # error: Invalid reference | no quotes
  credential = "open"
  # error: Unknown input | declares no input
  for_each = input.titles
  # error: Unknown job | Did you mean "empty"?
  depends_on = [job.emtpy]
  url        = "https://example.org/${each.value.id}"
}

job "settings" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Unknown attribute | Did you mean "headers"?
  header = {}
  # error: Invalid method | not one of
  method = "FETCH"
  # error: Invalid timeout | "30s"
  timeout = 30
  # error: Invalid max_body | "64MiB"
  max_body = "lots"
  # error: Invalid expect_status | 200 to 599
  expect_status = [2000]
  # error: Invalid idempotent | read_only = false
  idempotent = false
  # error: Invalid store_body | true or false
  store_body = "no"
  # error: Invalid for_each | a list, a set, a map
  for_each = "input.titles"
  # error: Invalid depends_on | [job.NAME]
  depends_on = job.empty
  # error: Block written as an attribute | Leave out the equals sign
  batch = { size = 1 }

  # error: Attribute written as a block | Add an equals sign
  query {}

  retry {
    # error: Invalid min_wait | longer than max_wait
    min_wait = "2m"
    max_wait = "1m"
    # error: Not available here | per record
    when = item.busy
  }

  # error: Duplicate block | one retry block
  retry {}
}

job "scope" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Not available here | once there is an answer
  body = response.text
  # error: Unknown attribute | Did you mean "json"?
  items = response.jsn
  # error: Invalid XPath |
  extract = { a = xpath_text(item, "a[") }
}
