# Completion for factdex, in bash (and in zsh, after bashcompinit). Commands, flags and methods come from --help.
# Where nothing is offered, the shell completes file names.
# shellcheck shell=bash

_factdex_methods() { "$1" index --help | sed '1,/^Index methods:/d'; }

_factdex_words() {
  local program=$1 command=$2 previous=$3 current=$4
  if ((COMP_CWORD == 1)); then
    "$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
    echo --help --version
    return
  fi
  case $command:$previous in
  *:--match) echo unifiable instances generalizations variants ;;
  *:--index) echo auto scan && _factdex_methods "$program" ;;
  *:--from) echo prolog csv tsv facts jsonl jsonl-terms ntriples nquads turtle trig tptp asp ;;
  *:--cost) echo unit refined ;;
  info:--format) echo table json ;;
  *:--profile-format) echo table json folded ;;
  explain:--format | why:--format) echo text json dot ;;
  factor:--format) echo prolog dot ;;
  *:--format) echo prolog csv tsv facts jsonl table ntriples nquads ;;
  index:*/[0-9] | index:*/[0-9][0-9]) _factdex_methods "$program" ;;
  *) [[ $current != -* ]] || "$program" "$command" --help | sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p' ;;
  esac
}

_factdex() {
  local current=${COMP_WORDS[COMP_CWORD]} word words
  words=$(_factdex_words "${COMP_WORDS[0]}" "${COMP_WORDS[1]}" "${COMP_WORDS[COMP_CWORD - 1]}" "$current" 2>/dev/null)
  COMPREPLY=()
  for word in $words; do
    [[ $word != "$current"* ]] || COMPREPLY+=("$word")
  done
}

complete -o default -F _factdex factdex
