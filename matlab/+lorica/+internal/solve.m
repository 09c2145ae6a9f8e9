function info = solve(command, given)
% Runs a command that takes a system and writes a result.
[system, keywords] = lorica.internal.parse(command, given);
gains = lorica.internal.field(keywords, 'gains');
if isfield(gains, 'arrays')
    keywords.gains = gains.arrays;
elseif isnumeric(gains) && ~isempty(gains)
    keywords.gains = struct('K', gains);
end
info = lorica.internal.answer(command, system, keywords, true);
end
