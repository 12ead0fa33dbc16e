# Draws lines of `ROW CORES SPEEDUP` as SVG: a line for each row, with a mark for each machine.
function x_of(ratio) { return LEFT + (RIGHT - LEFT) * (log(ratio) / log(2) - least) / (most - least) }

function text(x, y, anchor, words) {
  printf "<text x=\"%.1f\" y=\"%d\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, words
}

# Shapes as well as colours tell the machines apart.
function mark(x, y, machine) {
  printf "<path transform=\"translate(%.1f %d)\" d=\"%s\" fill=\"%s\"/>\n", x, y,
         shape[(machine - 1) % 4 + 1], colour[(machine - 1) % 4 + 1]
}

BEGIN {
  WIDTH = 820; LEFT = 160; RIGHT = 790; TOP = 76; LINE = 18
  split("#8c959f #e69f00 #009e73 #1f6fb2", colour, " ")
  split("M-4-4h8v8h-8z,M0-5l5 9h-10z,M0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z," \
        "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", shape, ",")
  least = -1; most = 1
}

!($1 in line_of) { line_of[$1] = ++rows; row[rows] = $1 }
!($2 in machine_of) { machine_of[$2] = ++machines; cores[machines] = $2 }
{
  line[NR] = line_of[$1]; machine[NR] = machine_of[$2]; ratio[NR] = $3 > 0.01 ? $3 : 0.01
  while (ratio[NR] < 2 ^ least) least--
  while (ratio[NR] > 2 ^ most) most++
}

END {
  bottom = TOP + rows * LINE
  printf "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" role=\"img\"" \
         " font-family=\"sans-serif\" font-size=\"12\" fill=\"#1f2328\">\n", WIDTH, bottom + 36
  title = "Simulated throughput of OnDeck, relative to a model of glibc"
  print "<title>" title "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>"
  print "<text x=\"20\" y=\"28\" font-size=\"16\" font-weight=\"bold\">" title "</text>"
  for (m = 1; m <= machines; m++) {
    mark(LEFT + 100 * (m - 1), 52, m)
    text(LEFT + 100 * (m - 1) + 10, 56, "start", cores[m] " cores")
  }
  for (r = 1; r <= rows; r++) {
    if (int((r - 1) / 2) % 2 == 0)
      printf "<rect x=\"20\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"#f3f5f7\"/>\n",
             TOP + (r - 1) * LINE, RIGHT - 20, LINE
    text(26, TOP + r * LINE - 5, "start", row[r])
  }
  for (power = least; power <= most; power++) {
    printf "<path d=\"M%.1f %dV%d\" stroke=\"%s\"/>\n", x_of(2 ^ power), TOP, bottom,
           power ? "#d1d9e0" : "#1f2328"
    text(x_of(2 ^ power), bottom + 18, "middle", 2 ^ power "×")
  }
  for (i = 1; i <= NR; i++)
    mark(x_of(ratio[i]), TOP + (line[i] - 0.5) * LINE, machine[i])
  print "</svg>"
}
