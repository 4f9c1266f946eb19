/*  The predicates of the C part, and the messages for its errors. Not for use outside this pack. */
:- module(factdex_foreign,
          [ is_database_file/1, open_file/2, skip_plain_clauses/3, load_sources/5, close_handle/1, move_handle/2,
            nth_predicate/3, nth_operator/3, search/4, count_answers/4, run_batch/5, count_cursors/1,
            define_lookup/3, aim_lookup/5, drop_lookup/4, few_rules/4, count_decoded_tables/1,
            set_update/4, set_combine/4, set_compare/3, set_size/2, set_derive/5, set_compare_tables/3,
            set_table_size/3, set_search/3, set_collect/4, set_load/4
          ]).
:- use_foreign_library(foreign(factdex4pl)).

:- multifile prolog:error_message//1, prolog:message//1.

prolog:error_message(factdex_error(Kind, Message, Details)) -->
    report(Message, Details),
    ( { Kind == exists } -> [nl, 'hint: replace(true) would replace it'] ; [] ).
prolog:message(factdex_error(_, Message, Details)) --> report(Message, Details).
prolog:message(factdex_unsaved(Blob)) -->
    ['~p cannot be saved, so what is being written is not usable. Make it when the program starts.'-[Blob]].

report(Message, Details) -->
    place(Details),
    ['~w'-[Message]],
    ( { memberchk(excerpt(Excerpt), Details) } -> [nl, '    ~w'-[Excerpt]] ; [] ),
    ( { memberchk(hint(Hint), Details), advice(Hint, Advice) } -> [nl, 'hint: ~w'-[Advice]] ; [] ).

% The engine's hints name the command's options.
advice(Hint, Advice) :-
    (   flag_option(Flag, Option),
        sub_atom(Hint, Start, _, Rest, Flag)
    ->  sub_atom(Hint, 0, Start, _, Before),
        sub_atom(Hint, _, Rest, 0, After),
        atomic_list_concat([Before, Option, After], Reworded),
        advice(Reworded, Advice)
    ;   Advice = Hint
    ).

flag_option('--header', 'header(true)').
flag_option('--no-header', 'header(false)').
flag_option('--skip-errors', 'skip_errors(true)').
flag_option('--from', 'format/1').
flag_option('--encoding', 'encoding/1').
flag_option('--name', 'name/1').
flag_option('--delimiter', 'delimiter/1').
flag_option('--quote', 'quote/1').
flag_option('--types', 'types/1').
flag_option('--memory', 'memory/1').
flag_option('--timeout', 'timeout/1').
flag_option('--max-depth', 'max_depth/1').

place([file(File), line(Line), column(Column)|_]) --> !, ['~w:~d:~d: '-[File, Line, Column]].
place([file(File), line(Line)|_]) --> !, ['~w:~d: '-[File, Line]].
place([file(File)|_]) --> !, ['~w: '-[File]].
place([goal(Number)|_]) --> !, ['goal ~d: '-[Number]].
place(_) --> [].
