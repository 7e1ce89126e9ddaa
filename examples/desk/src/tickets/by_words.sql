SELECT tickets_search.rowid AS id, title, status, assignee_id, tags
FROM tickets_search CROSS JOIN tagged_tickets AS ticket ON ticket.id = tickets_search.rowid
WHERE tickets_search MATCH :words
    AND (:status IS NULL OR status = :status)
    AND (:assignee_id IS NULL OR assignee_id = :assignee_id)
    AND (:tag IS NULL OR EXISTS (SELECT 1 FROM tags WHERE ticket_id = ticket.id AND name = :tag))
