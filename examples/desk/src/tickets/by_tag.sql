SELECT tag.ticket_id AS id, title, status, assignee_id, ticket.tags
FROM tags AS tag CROSS JOIN tagged_tickets AS ticket ON ticket.id = tag.ticket_id
WHERE tag.name = :tag
    AND (:status IS NULL OR status = :status)
    AND (:assignee_id IS NULL OR assignee_id = :assignee_id)
