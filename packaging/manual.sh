#!/bin/sh
# usage: manual.sh FACTDEX VERSION
# Prints the man page. The commands and options come from --help, so the two cannot drift apart.
set -eu
factdex=$1 version=$2

# Turns a command's help into roff. With a title, only the options under it; without, all that is the command's own.
to_roff() {
  "$factdex" "$1" --help | sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/`/\\(ga/g' |
    awk -v wanted="${2:-}" '
      function leave_example() { if (example) print ".EE\n.RE"; example = 0 }
      /^Options.*:$/ { leave_example(); part = $0; next }
      wanted != "" ? part != wanted : part != "" && part != "Options:" { next }
      /^usage: / || /^       factdex / { sub(/^(usage:)? +/, ""); print ".B " $0 "\n.br"; next }
      /^$/ { leave_example(); paragraph = 1; next }
      part != "" && /^(  |      )\\-/ {
        sub(/^ +/, ""); gap = index($0 "  ", "  ")
        print ".TP\n.B " substr($0, 1, gap - 1); $0 = substr($0, gap); paragraph = 0
        if ($0 == "") next
      }
      paragraph { print ".PP"; paragraph = 0 }
      part == "" && /^ / && !example { print ".RS\n.EX"; example = 1 }
      { sub(/^ +/, ""); print "\\&" $0 }'
}

commands=$("$factdex" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
[ -n "$commands" ]

cat <<END
.TH FACTDEX 1 "" "factdex $version" "User Commands"
.nh
.ad l
.SH NAME
factdex \\- index large Prolog and Datalog fact bases, and answer goals on them
.SH SYNOPSIS
.B factdex
.IR "COMMAND " [ ARGUMENT "...] [" OPTION ...]
.SH DESCRIPTION
A SOURCE is a database, or any input file or folder, which is then loaded in memory.
\\- is standard input.
Results go to standard output, and everything else to standard error.
.SH COMMANDS
END
for command in $commands; do
  echo ".SS $command"
  to_roff "$command"
done
echo ".SH OPTIONS FOR READING INPUT"
to_roff load "Options for reading input:"
echo ".SH OPTIONS OF EVERY COMMAND"
to_roff load "Options of every command:"
cat <<'END'
.SH ENVIRONMENT
.TP
.B FACTDEX_SIMD
Forces an instruction set: avx512, avx2, sse2, neon or portable.
.B factdex \-\-version
names the one in use.
.TP
.B FACTDEX_HISTORY
The shell's history file, in place of ~/.factdex_history. Empty for none.
.TP
.B TMPDIR
Where a large piped table is kept while its columns are judged.
.TP
.B TPTP
A folder in which the includes of a TPTP problem are looked for.
.TP
.B NO_COLOR
Turns off colour in messages.
.SH EXIT STATUS
0 for success, with or without answers; 1 for an error in data, a goal or the system; 2 for a wrong call.
END
