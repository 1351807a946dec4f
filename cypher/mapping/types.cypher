// Which types of relationship are in use?
CALL db.relationshipTypes() YIELD relationshipType
RETURN collect(relationshipType) AS types
