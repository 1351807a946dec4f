// Which of these services are users too?
UNWIND $ids AS id
MATCH (s:Service {id: id}) WHERE s:User
RETURN collect(id) AS ids
