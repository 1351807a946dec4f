// Delete the links that nothing touches, as after a platform has deleted their only user.
MATCH (link:Link) WHERE @isLink(link) AND NOT EXISTS { (link)--() }
DELETE link
