name(factdex).
version('0.1.0').
title('Large fact bases that open at once, and clause sets as values').
keywords([database, facts, indexing, datalog, sets]).
author('The factdex authors', '').
pack_version(2).
