-- Renders one page after another for pandoc.py, with the options that `_OPTIONS` there names.
-- Its arguments are the abbreviations after which a space must not break.

local reading = { abbreviations = {} }
for _, abbreviation in ipairs(arg) do
  reading.abbreviations[abbreviation] = true
end

local function render(markdown, frame, frame_path)
  return pandoc.write(pandoc.read(markdown, "markdown", reading), "html5", {
    template = pandoc.template.compile(frame, frame_path),
    section_divs = true,
    wrap_text = "none",
    html_math_method = "mathml",
  })
end

for line in io.lines() do
  local done, result = pcall(render, table.unpack(pandoc.json.decode(line)))
  io.write(pandoc.json.encode(done and { result, "" } or { "", tostring(result) }), "\n")
  io.flush()
end
