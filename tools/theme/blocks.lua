-- A quotation that opens with one of these in bold is our remark, and not the paper's claim.
local remarks = { ["Beyond the paper"] = "beyond", ["A note on the paper"] = "correction" }

function BlockQuote(quote)
  local opening = quote.content[1].content[1]
  if opening and opening.t == "Strong" then
    local label = pandoc.utils.stringify(opening):gsub("[.:]$", "")
    if remarks[label] then
      quote.content[1].content[1] = pandoc.Span(label, { class = "ours-label" })
      return pandoc.Div(quote.content, { class = "ours " .. remarks[label], role = "note" })
    end
  end
end

-- Punctuation joins the formula before it, or it could wrap to a line of its own.
function Inlines(words)
  for i = 2, #words do
    local formula, word = words[i - 1], words[i]
    if formula.t == "Math" and formula.mathtype == "InlineMath" and word.t == "Str" then
      local mark, rest = word.text:match("^([.,:;?])(.*)")
      if mark then
        formula.text, word.text = formula.text .. "\\text{" .. mark .. "}", rest
      end
    end
  end
  return words
end

-- A narrow screen wraps a formula after any operator. Keep together what is read as one: a short
-- formula, a sum in brackets, and each of several equations in a row.
function Math(formula)
  local text, tag = formula.text:match("^(.-)(\\tag%b{})%s*$")
  text = (text or formula.text):gsub("%b()", function(part)
    return (part:gsub(" ([+-]) ", " %1\\nobreak "))
  end)
  -- A gap inside braces, as in a box, is no place to part a formula. "\1" stands in for it here.
  text = text:gsub("%b{}", function(group) return (group:gsub("\\qquad", "\1")) end)
  if text:find("\\qquad") then
    text = "{" .. text:gsub("\\qquad", "}\\qquad\\allowbreak{") .. "}"
  elseif #text < 24 and text:find(" ") then
    text = "{" .. text .. "}"
  end
  formula.text = text:gsub("\1", "\\qquad") .. (tag or "")
  return formula
end

-- A line would otherwise end between a flag's dashes and its name.
function Code(code)
  if code.text:match("^%-%-") then code.classes:insert("flag") end
  return code
end

-- A wide table scrolls by itself, so that the page does not.
function Table(element)
  return pandoc.Div(element, { class = "table-responsive" })
end
