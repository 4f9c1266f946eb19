:- module(support,
          [attached/2, consulted/2, same_answers/2, leaves_no_choice/1, messages/2, message_text/2, write_file/2]).
:- use_module(library(factdex)).

:- meta_predicate leaves_no_choice(0), messages(0, -).

% Each gives a new module with the program Text.
attached(Text, Module) :-
    gensym(attached, Module),
    factdex_attach(Module:string(Text)).

consulted(Text, Module) :-
    gensym(consulted, Module),
    setup_call_cleanup(open_string(Text, In), load_files(Module:Module, [stream(In)]), close(In)).

same_answers(Text, Goals) :-
    attached(Text, Attached),
    consulted(Text, Consulted),
    forall(member(Goal, Goals),
           ( findall(Goal, Attached:Goal, Found),
             findall(Goal, Consulted:Goal, Expected),
             ( Found =@= Expected -> true ; throw(differs(Goal, Found, Expected)) )
           )).

% Goal has an answer, and after its last there is nothing to retry.
leaves_no_choice(Goal) :-
    findall(IsLast, ( call_cleanup(Goal, Done = true), ( Done == true -> IsLast = true ; IsLast = false ) ), Ends),
    last(Ends, true).

% The warnings and errors that Goal prints.
:- thread_local heard/1.
messages(Goal, Messages) :-
    setup_call_cleanup(
        asserta((user:thread_message_hook(Term, Kind, _) :-
                     memberchk(Kind, [warning, error]), assertz(support:heard(Term))),
                Hook),
        once(Goal),
        erase(Hook)),
    findall(Message, retract(heard(Message)), Messages).

message_text(Error, Text) :-
    phrase(prolog:translate_message(Error), Lines),
    with_output_to(string(Text), print_message_lines(current_output, '', Lines)).

write_file(File, Text) :-
    setup_call_cleanup(open(File, write, Out, [encoding(utf8)]), write(Out, Text), close(Out)).
