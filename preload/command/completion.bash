# shellcheck shell=bash
# Bash completion for ondeck(1). Subcommands and flags are read from --help, so they cannot go stale.

_ondeck_offer() {
  mapfile -t COMPREPLY < <(compgen "$@")
}

_ondeck_offer_files() {
  compopt -o filenames 2>/dev/null
  _ondeck_offer -f -- "$1"
}

# Arguments: the subcommand, the flag, and the part of its value typed so far.
_ondeck_value() {
  local words
  case $1:$2 in
  *:--replace) words='all none mutex cond' ;;
  *:--queue) words='lifo fifo newest append prepend' ;;
  *:--spin | *:--fairness) words=off ;;
  compare:--sweep) words='queue spin fairness' ;;
  report:--format | report:-f) words='text json folded pprof html' ;;
  report:--stacks) words='waiters holders condvars futexes' ;;
  *:--output | *:-o | *:--against | *:--debug-dir | *:--suppress | compare:--input | compare:-i)
    _ondeck_offer_files "$3"
    return
    ;;
  *) return ;;
  esac
  _ondeck_offer -W "$words" -- "$3"
}

# Completes the user's own command, which starts at the word with this index.
_ondeck_command() {
  if declare -F _command_offset >/dev/null; then
    _command_offset "$1"
  elif ((COMP_CWORD == $1)); then
    _ondeck_offer -c -- "${COMP_WORDS[COMP_CWORD]}"
  else
    _ondeck_offer_files "${COMP_WORDS[COMP_CWORD]}"
  fi
}

_ondeck_operand() {
  local current=${COMP_WORDS[COMP_CWORD]}
  case ${COMP_WORDS[1]} in
  report) _ondeck_offer_files "$current" ;;
  top) _ondeck_offer -W "$(cd /proc && compgen -G '[0-9]*')" -- "$current" ;;
  *) _ondeck_command "$1" ;;
  esac
}

_ondeck() {
  local program=${COMP_WORDS[0]/#\~\//$HOME/} subcommand=${COMP_WORDS[1]}
  local current=${COMP_WORDS[COMP_CWORD]} help flag i
  COMPREPLY=()
  if ((COMP_CWORD == 1)) || [[ $subcommand == help ]]; then
    help=$("$program" --help 2>/dev/null | sed -n '/^Subcommands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    [[ $current != -* ]] || help='--help --version'
    _ondeck_offer -W "$help" -- "$current"
    return
  fi

  help=$("$program" "$subcommand" --help 2>/dev/null | grep -E '^  (-., |    )--')
  local -A takes_value=()
  while read -r flag; do
    [[ -z $flag ]] || takes_value[$flag]=1
  done < <(sed -En 's/^ +((-.), )?(--[a-z-]+) [A-Z].*/\2\n\3/p' <<<"$help")

  for ((i = 2; i < COMP_CWORD; i++)); do
    flag=${COMP_WORDS[i]}
    if [[ $flag == -- ]]; then
      _ondeck_operand $((i + 1))
      return
    elif [[ $flag != -* && $subcommand != report && $subcommand != top ]]; then
      _ondeck_operand "$i"
      return
    elif [[ $flag && ${takes_value[$flag]-} ]]; then
      # Bash makes words of the parts of --flag=value, and of --sweep spin=off.
      [[ ${COMP_WORDS[i + 1]} != = ]] || ((i++))
      if ((++i >= COMP_CWORD)); then
        _ondeck_value "$subcommand" "$flag" "${current#=}"
        return
      fi
      [[ ${COMP_WORDS[i + 1]} != = ]] || ((i += 2))
      ((i < COMP_CWORD)) || return 0
    fi
  done

  if [[ $current == -* ]]; then
    _ondeck_offer -W "$(sed -E 's/^ +(-., )?(--[a-z-]+).*/\2/' <<<"$help")" -- "$current"
  else
    _ondeck_operand "$COMP_CWORD"
  fi
}

complete -F _ondeck ondeck
