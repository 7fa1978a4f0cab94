credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

job "literals" {
  credential = credential.open
  for_each   = input.titles
  # error: Invalid url | it is a list
  url = "https://example.org/${[each.key]}"
  # error: Invalid where | true or false
  where = [each.key == 1]
  # error: Invalid query | a: it is an object
  query = { a = { b = each.key }, fine = [each.key, 1] }
  # error: Invalid headers | A: it is a list
  headers = { A = [[each.key]] }
  # error: Invalid body | jsonencode()
  body = { a = each.value.title }
  # error: Invalid extract | { name = value }
  extract = [item.title]
}

job "computed" {
  credential = credential.open
  for_each   = ["a"]
  # error: Invalid query | { name = value }
  query = "q=${each.value}"
  # error: Invalid headers | { name = value }
  headers = ["Accept: ${each.value}"]
  url     = "https://example.org/"
  # error: Invalid body | it is a list
  body = [for part in each.value : part]
  # error: Invalid extract | { name = value }
  extract = "title"
}

job "whole_row" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Invalid body | jsonencode()
  body = each.value
}

job "whole_batch" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  query      = { fine = batch.keys }
  # error: Invalid body | join()
  body = batch.keys

  batch {
    size = 2
    # error: Invalid key | pick one field
    key = each.value
  }
}
