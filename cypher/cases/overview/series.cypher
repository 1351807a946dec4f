// How many ratings were given on each day, and how many findings and rulings?
OPTIONAL MATCH (r:RepgraphRecord {id: 'record'})
RETURN r.firstDay AS firstDay, r.ratingsByDay AS ratingsByDay, r.suspectByDay AS suspectByDay, r.days AS days
