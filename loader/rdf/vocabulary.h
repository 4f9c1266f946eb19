/* The namespaces that the syntaxes of RDF have short forms for. */
#pragma once

#define RDF_IRI "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define XSD_IRI "http://www.w3.org/2001/XMLSchema#"
