:- module(factdex,
          [ factdex_attach/1,           % :Source
            factdex_attach/2,           % :Source, +Options
            factdex_detach/1,           % :Source
            factdex_open/2,             % +Source, -Db
            factdex_open/3,             % +Source, -Db, +Options
            factdex_extend/3,           % :Db, +Source, -Extended
            factdex_extend/4,           % :Db, +Source, -Extended, +Options
            factdex_close/1,            % +Db
            factdex_load/2,             % +Source, +File
            factdex_load/3,             % +Source, +File, +Options
            factdex_query/2,            % :Db, +Goal
            factdex_query/3,            % :Db, +Goal, +Options
            factdex_match/4,            % :Db, +Match, +Head, -Clause
            factdex_count/3,            % :Db, +Goal, -Count
            factdex_count/4,            % :Db, +Goal, -Count, +Options
            factdex_batch/3,            % :Db, +Goals, -Answers
            factdex_batch/4,            % :Db, +Goals, -Answers, +Options
            factdex_batch_count/3,      % :Db, +Goals, -Counts
            factdex_batch_count/4       % :Db, +Goals, -Counts, +Options
          ]).
:- use_module(factdex/foreign).
:- use_module(factdex/attach).
:- autoload(library(apply), [maplist/2, maplist/3]).
:- autoload(library(error), [must_be/2, domain_error/2, existence_error/2]).
:- autoload(library(lists), [append/3, selectchk/4]).

/** <module> Large fact bases that open at once

A Source is a database file, any file or folder that factdex reads, string(Text), clauses(List), or a list of any but
the first.
A Db is a handle from factdex_open/2, or a Source as it was given to factdex_attach/1 in this module or in `user`.

The engine's errors are error(factdex_error(Kind, Message, Details), _).
*/

:- meta_predicate
    factdex_attach(:), factdex_attach(:, +), factdex_detach(:), factdex_query(:, +), factdex_query(:, +, +),
    factdex_match(:, +, +, -), factdex_count(:, +, -), factdex_count(:, +, -, +),
    factdex_batch(:, +, -), factdex_batch(:, +, -, +), factdex_batch_count(:, +, -), factdex_batch_count(:, +, -, +),
    factdex_extend(:, +, -), factdex_extend(:, +, -, +).

% attached_as(?Source, ?Module, ?Inputs, ?Handle): a relative path keeps its meaning after the directory has changed.
:- dynamic attached_as/4.
:- volatile attached_as/4.

%!  factdex_attach(:Source) is det.
%!  factdex_attach(:Source, +Options) is det.
%
%   Defines the predicates and operators of Source, which may also be a handle, as consult/1 would. Attaching it again
%   brings in its latest commit. Options are those of factdex_open/3, and dynamic(false), which leaves the facts of
%   dynamic predicates in the database, unchangeable, rather than copying them.
factdex_attach(Source) :-
    factdex_attach(Source, []).

factdex_attach(Module:Source, Options) :-
    check_options(attach, Options),
    ( memberchk(dynamic(HonoursDynamic), Options) -> true ; HonoursDynamic = true ),
    (   blob(Source, factdex)
    ->  with_mutex(factdex_attach, attach(Module, Source, Source, HonoursDynamic))
    ;   inputs(Source, Inputs),
        open_inputs(Inputs, Db, Options),
        catch(with_mutex(factdex_attach, attach_own(Module:Source, Inputs, Db, HonoursDynamic)),
              Error,
              ( close_handle(Db), throw(Error) ))
    ).

% The handle stays the same when the database is replaced, as other threads may be about to use it.
attach_own(Module:Source, Inputs, Db, HonoursDynamic) :-
    attach(Module, Inputs, Db, HonoursDynamic),
    ( attached_as(_, Module, Inputs, Handle) -> move_handle(Db, Handle) ; Handle = Db ),
    (   once(attached_as(Source, Module, Latest, _)),
        Latest == Inputs
    ->  true
    ;   asserta(attached_as(Source, Module, Inputs, Handle))
    ).

%!  factdex_detach(:Source) is det.
%
%   Removes the predicates that factdex_attach/1 defined. Calls that are running finish on the old database.
factdex_detach(Module:Source) :-
    must_be(ground, Source),
    ( with_mutex(factdex_attach, detach_source(Module, Source)) -> true ; existence_error(factdex_attachment, Source) ).

detach_source(Module, Db) :-
    blob(Db, factdex),
    !,
    detach(Module, Db).
detach_source(Module, Source) :-
    attached_as(Source, Module, Inputs, Handle),
    detach(Module, Inputs),
    retractall(attached_as(_, Module, Inputs, _)),
    close_handle(Handle).

%!  factdex_open(+Source, -Db) is det.
%!  factdex_open(+Source, -Db, +Options) is det.
%
%   Maps a database file, or loads other input into memory. Options are format/1, encoding/1, skip_errors/1,
%   threads/1, memory/1, and for tables name/1, delimiter/1, quote/1, types/1 and header/1.
factdex_open(Source, Db) :-
    factdex_open(Source, Db, []).

factdex_open(Source, Db, Options) :-
    check_options(open, Options),
    inputs(Source, Inputs),
    open_inputs(Inputs, Db, Options).

open_inputs([File], Db, _) :-
    atom(File),
    ( file_name_extension(_, fdx, File) ; is_database_file(File) ),
    !,
    open_file(File, Db).
open_inputs(Inputs, Db, Options) :-
    load_sources([], Inputs, [], Options, Db).

%!  factdex_extend(:Db, +Source, -Extended) is det.
%!  factdex_extend(:Db, +Source, -Extended, +Options) is det.
%
%   Extended is a handle on the clauses of Db followed by those of Source, which live in memory. Nothing is copied, and
%   Db does not change. Options are those of factdex_open/3.
factdex_extend(Db, Source, Extended) :-
    factdex_extend(Db, Source, Extended, []).

factdex_extend(Db, Source, Extended, Options) :-
    check_options(open, Options),
    handle(Db, Handle),
    inputs(Source, Inputs),
    load_sources(Handle, Inputs, [], Options, Extended).

%!  factdex_close(+Db) is det.
%
%   Gives up a handle without waiting for atom garbage collection. Running goals and attached predicates go on.
factdex_close(Db) :-
    close_handle(Db).

%!  factdex_load(+Source, +File) is det.
%!  factdex_load(+Source, +File, +Options) is det.
%
%   Makes the database File. Options are those of factdex_open/3, and replace(true).
factdex_load(Source, File) :-
    factdex_load(Source, File, []).

factdex_load(Source, File, Options) :-
    check_options(load, Options),
    inputs(Source, Inputs),
    absolute_file_name(File, Path),
    load_sources([], Inputs, Path, Options, _).

% A path becomes an atom, text a string, and a run of clauses a list.
inputs(Source, Inputs) :-
    ( is_list(Source) -> phrase(sources(Source), Inputs) ; phrase(source(Source), Inputs) ).

sources([]) --> [].
sources([Source|Sources]) --> source(Source), sources(Sources).

source(Source) -->
    (   { subsumes_term(clauses(_), Source) }
    ->  { Source = clauses(Clauses), must_be(list, Clauses) },
        clause_runs(Clauses)
    ;   { input(Source, Input) },
        [Input]
    ).

% Directives and grammar rules get their meaning from the engine's reader.
clause_runs(Terms) -->
    { skip_plain_clauses(Terms, Count, Rest),
      ( Rest == [] -> Clauses = Terms ; length(Clauses, Count), append(Clauses, _, Terms) )
    },
    [Clauses],
    (   { Rest = [Term|Later] }
    ->  { must_be(callable, Term), format(string(Text), '~k .', [Term]) },
        [Text],
        clause_runs(Later)
    ;   []
    ).

input(Source, String) :-
    subsumes_term(string(_), Source),
    !,
    Source = string(Text),
    text_to_string(Text, String).
input(Source, Path) :-
    (   absolute_file_name(Source, Path, [extensions(['', fdx, pl]), access(read), file_errors(fail)])
    ->  true
    ;   absolute_file_name(Source, Path, [file_type(directory), access(read), file_errors(fail)])
    ->  true
    ;   existence_error(source_sink, Source)
    ).

%!  factdex_query(:Db, +Goal) is nondet.
%!  factdex_query(:Db, +Goal, +Options) is nondet.
%
%   The engine solves all of Goal, with the database's rules and its own built-ins, and with the occurs check. It works
%   one answer ahead. Options are any_order(true), limit(Count), index(Method), max_depth(Calls), threads(Count),
%   memory(Bytes), timeout(Seconds), and with(Clauses), a list that follows the database's clauses for this call.
factdex_query(Db, Goal) :-
    factdex_query(Db, Goal, []).

factdex_query(Db, Goal, Options) :-
    check_options(query, Options),
    check_goal(Goal),
    with_handle(Db, Options, Handle, search(Handle, Goal, Options, Goal)).

%!  factdex_match(:Db, +Match, +Head, -Clause) is nondet.
%
%   Clause is a stored fact or rule whose head is among the `instances`, `generalizations` or `variants` of Head. Head
%   is not bound.
factdex_match(Db, Match, Head, Clause) :-
    must_be(oneof([instances, generalizations, variants]), Match),
    check_goal(Head),
    handle(Db, Handle),
    search(Handle, Head, [match(Match)], Clause).

%!  factdex_count(:Db, +Goal, -Count) is det.
%!  factdex_count(:Db, +Goal, -Count, +Options) is det.
%
%   Counts answers without making them. Options are those of factdex_query/3, and match(Match).
factdex_count(Db, Goal, Count) :-
    factdex_count(Db, Goal, Count, []).

factdex_count(Db, Goal, Count, Options) :-
    check_options(count, Options),
    check_goal(Goal),
    with_handle(Db, Options, Handle, count_answers(Handle, Goal, Options, Count)).

%!  factdex_batch(:Db, +Goals, -Answers) is det.
%!  factdex_batch(:Db, +Goals, -Answers, +Options) is det.
%
%   Solves a list of goals on all cores. Answers has for each goal the list of its instances, as from findall/3. Options
%   are those of factdex_count/4, where limit/1 and timeout/1 are for each goal, and skip_errors(true), which gives
%   `error` for a goal that has one. Otherwise the first error is raised, with goal(Position) among its details.
factdex_batch(Db, Goals, Answers) :-
    factdex_batch(Db, Goals, Answers, []).

factdex_batch(Db, Goals, Answers, Options) :-
    batch(answers, Db, Goals, Options, Answers).

%!  factdex_batch_count(:Db, +Goals, -Counts) is det.
%!  factdex_batch_count(:Db, +Goals, -Counts, +Options) is det.
%
%   As factdex_batch/4, but counts the answers without making them.
factdex_batch_count(Db, Goals, Counts) :-
    factdex_batch_count(Db, Goals, Counts, []).

factdex_batch_count(Db, Goals, Counts, Options) :-
    batch(counts, Db, Goals, Options, Counts).

batch(Wanted, Db, Goals, Options, Results) :-
    check_options(batch, Options),
    ( is_list(Goals) -> true ; must_be(list, Goals) ),
    with_handle(Db, Options, Handle,
                catch(run_batch(Handle, Wanted, Goals, Options, Found),
                      error(factdex_error(Kind, Message, Details), _),
                      throw_for_goal(Kind, Message, Details))),
    Results = Found.

% The engine gives a goal's position as its line.
throw_for_goal(Kind, Message, Details) :-
    ( selectchk(line(Position), Details, goal(Position), Placed) -> true ; Placed = Details ),
    throw(error(factdex_error(Kind, Message, Placed), _)).

with_handle(Db, Options, Handle, Goal) :-
    (   memberchk(with(Clauses), Options)
    ->  setup_call_cleanup(factdex_extend(Db, clauses(Clauses), Handle), Goal, close_handle(Handle))
    ;   handle(Db, Handle),
        call(Goal)
    ).

check_goal(Goal) :-
    ( callable(Goal) -> true ; must_be(callable, Goal) ).

handle(Module:Db, Handle) :-
    (   blob(Db, factdex)
    ->  Handle = Db
    ;   \+ ground(Db)
    ->  must_be(ground, Db)
    ;   ( Holder = Module ; Holder = user ),
        attached_as(Db, Holder, _, Attached)
    ->  Handle = Attached
    ;   throw(error(existence_error(factdex_attachment, Db),
                    context(_, 'give a handle from factdex_open/2, or a source as it was given to factdex_attach/1')))
    ).

% A misspelt option is an error: passed over, it could change how data is read.
check_options(_, Options) :-
    Options == [],
    !.
check_options(Call, Options) :-
    must_be(list, Options),
    maplist(check_option(Call), Options).

check_option(Call, Option) :-
    must_be(compound, Option),
    (   compound_name_arguments(Option, Name, [Value]),
        option_type(Call, Name, Type)
    ->  must_be(Type, Value)
    ;   domain_error(factdex_option, Option)
    ).

option_type(open, Name, atom) :- memberchk(Name, [format, encoding, name, delimiter, quote, types]).
option_type(open, header, boolean).
option_type(open, skip_errors, boolean).
option_type(open, Name, positive_integer) :- memberchk(Name, [threads, memory]).
option_type(attach, dynamic, boolean).
option_type(attach, Name, Type) :- option_type(open, Name, Type).
option_type(load, replace, boolean).
option_type(load, Name, Type) :- option_type(open, Name, Type).
option_type(query, any_order, boolean).
option_type(query, index, atom).
option_type(query, with, list).
option_type(query, timeout, between(1.0e-9, inf)).
option_type(query, Name, positive_integer) :- memberchk(Name, [limit, max_depth, threads, memory]).
option_type(count, match, oneof([unifiable, instances, generalizations, variants])).
option_type(count, Name, Type) :- option_type(query, Name, Type).
option_type(batch, skip_errors, boolean).
option_type(batch, Name, Type) :- option_type(count, Name, Type).
