/*  The predicates of the C part, and the messages for its errors. Not for use outside this pack. */
:- module(factdex_foreign,
          [ is_database_file/1, open_file/2, load_sources/4, close_handle/1, move_handle/2,
            nth_predicate/3, nth_operator/3, search/4, count_answers/4, count_cursors/1,
            define_lookup/3, aim_lookup/5, drop_lookup/4,
            set_update/4, set_combine/4, set_compare/3, set_size/2, set_derive/5, set_compare_tables/3,
            set_table_size/3, set_search/3, set_collect/4, set_load/4
          ]).
:- use_foreign_library(foreign(factdex4pl)).

:- multifile prolog:error_message//1, prolog:message//1.

prolog:error_message(factdex_error(_, Message, Details)) --> report(Message, Details).
prolog:message(factdex_error(_, Message, Details)) --> report(Message, Details).

report(Message, Details) -->
    place(Details),
    ['~w'-[Message]],
    ( { memberchk(excerpt(Excerpt), Details) } -> [nl, '    ~w'-[Excerpt]] ; [] ),
    ( { memberchk(hint(Hint), Details) } -> [nl, 'hint: ~w'-[Hint]] ; [] ).

place([file(File), line(Line), column(Column)|_]) --> !, ['~w:~d:~d: '-[File, Line, Column]].
place([file(File), line(Line)|_]) --> !, ['~w:~d: '-[File, Line]].
place([file(File)|_]) --> !, ['~w: '-[File]].
place(_) --> [].
