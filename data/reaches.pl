:- table reaches/2.
reaches(From, To) :- flight(From, To, _).
reaches(From, To) :- reaches(From, Via), flight(Via, To, _).
